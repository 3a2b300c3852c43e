rule finemap_prepare:
    """Gather all genes and markers, and find the local markers and the hidden factors."""
    input:
        user_files("plotted_positions", "placed_markers"),
        **audits("markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean=CLEAN,
        study=branch(lambda w: "instruments" in inputs.input_files(config, w.dataset), then=STUDY, otherwise=[]),
    output:
        **audits("candidates"),
        genome=GENOME,
        atlas=ATLAS,
        design=DESIGN,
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


rule finemap_search:
    """Find the loci that act on a chunk of targets, and weigh the genes at each."""
    input:
        design=DESIGN,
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


rule finemap:
    """Pool the evidence of all targets into probabilities, signals and hotspots, and rank the regulators."""
    input:
        user_files("targets"),
        atlas=ATLAS if FINEMAP else [],
        design=DESIGN if FINEMAP else [],
        found=in_chunks("finemap") if FINEMAP else [],
    output:
        **tables("finemapped", "signals", "hotspots", "regulators"),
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
        stamps=stamps("targets"),
        code=code.stamp("finemap.py"),
    script:
        "../scripts/finemap.py"
