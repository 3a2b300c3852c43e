rule finemap_prepare:
    """Gather all genes and markers, and find each gene's local markers."""
    input:
        user_files("plotted_positions", "placed_markers"),
        **audits("markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean=CLEAN,
        study=branch(lambda w: "instruments" in inputs.input_files(config, w.dataset), then=STUDY, otherwise=[]),
    output:
        **audits("candidates"),
        atlas=ATLAS,
        prepared=PREPARED,
        table="results/{dataset}/qc/genes_not_candidates.tsv",
    log:
        "logs/{dataset}/finemap_prepare.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.prepare_memory,
        runtime=resources.table_minutes,
    params:
        options=reading_options,
        stamps=stamps("plotted_positions", "placed_markers"),
        code=code.stamp("finemap_prepare.py"),
    script:
        "../scripts/finemap_prepare.py"


rule noise:
    """Learn the samples' covariance, which is kinship and shared noise, and the priors of the search."""
    input:
        prepared=PREPARED,
    output:
        **audits("noise"),
        covariance=COVARIANCE,
        priors=PRIORS,
    log:
        "logs/{dataset}/noise.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.finemap_memory,
        runtime=resources.finemap_minutes,
    params:
        code=code.stamp("noise.py"),
    script:
        "../scripts/noise.py"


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
        user_files("targets", "similar_genes"),
        **(MODEL | audits("genes") | {"atlas": ATLAS} if FINEMAP else {}),
        found=in_chunks("finemap") * FINEMAP,
        moved=by_permutation("finemap_control") * FINEMAP,
    output:
        **tables("finemapped", "passed", "signals", "hotspots", "regulators"),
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
        stamps=stamps("targets", "similar_genes"),
        code=code.stamp("finemap.py"),
    script:
        "../scripts/finemap.py"
