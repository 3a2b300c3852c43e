rule finemap_search:
    """Find the loci that act on a chunk of targets, and weigh the genes at each."""
    input:
        **MODEL,
    output:
        "results/{dataset}/work/finemap/{chunk}.npz",
    log:
        "logs/{dataset}/finemap_search/{chunk}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.finemap_memory,
        runtime=resources.finemap_minutes,
    params:
        code=code.stamp("finemap_search.py"),
    script:
        "../scripts/finemap_search.py"


rule finemap_control:
    """Fine-map again with the genes moved, so that every edge is false."""
    input:
        **MODEL,
    output:
        "results/{dataset}/work/finemap_control/{permutation}.npz",
    log:
        "logs/{dataset}/finemap_control/{permutation}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.finemap_memory,
        runtime=resources.finemap_minutes,
    params:
        seed=config["seed"],
        code=code.stamp("finemap_control.py"),
    script:
        "../scripts/finemap_control.py"


rule finemap:
    """Pool the evidence of all targets into probabilities, signals and hotspots, and rank the regulators."""
    input:
        user_files("targets", "similar_genes", "gene_evidence"),
        **(MODEL | audits("genes") | {"atlas": ATLAS} if FINEMAP else {}),
        found=in_chunks("finemap") * FINEMAP,
        moved=by_permutation("finemap_control") * FINEMAP,
    output:
        **tables(*report_files.FINEMAP_TABLES),
        **({"scans": "results/{dataset}/work/finemap/scans.npz"} if FINEMAP else {}),
        moved=MOVED_COUNTS,
    log:
        "logs/{dataset}/finemap.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.finemap_memory,
        runtime=resources.finemap_minutes,
    params:
        **config["finemap"],
        seed=config["seed"],
        stamps=stamps("targets", "similar_genes", "gene_evidence"),
        code=code.stamp("finemap.py"),
    script:
        "../scripts/finemap.py"


rule traits:
    """Find each trait's loci, and weigh the genes at each as its mediators."""
    input:
        user_files("traits"),
        **MODEL,
        **tables("hotspots"),
        atlas=ATLAS,
        phenotypes=AS_READ["phenotypes"],
        clean=CLEAN,
        individuals="results/{dataset}/qc/individuals.tsv",
    output:
        **{key: f"results/{{dataset}}/{path}" for key, path in report_files.TRAIT_FILES.items()},
    log:
        "logs/{dataset}/traits.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.traits_memory,
        runtime=resources.traits_minutes,
    params:
        options=reading_options,
        stamps=stamps("traits"),
        code=code.stamp("traits.py"),
    script:
        "../scripts/traits.py"
