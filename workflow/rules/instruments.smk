rule choose_instruments:
    """Map cis-eQTL or take the user's pairs, and gather all that the estimator needs."""
    input:
        user_files("targets", "plotted_positions", "placed_markers"),
        **audits("markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean=CLEAN,
    output:
        **audits("instruments"),
        study=AS_MEASURED,
        size_file=SIZE,
        table="results/{dataset}/instruments.tsv",
        without="results/{dataset}/qc/genes_without_instruments.tsv",
        unused="results/{dataset}/qc/dropped_instruments.tsv",
    log:
        "logs/{dataset}/choose_instruments.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.instruments_memory,
        runtime=resources.instruments_minutes,
    params:
        cis=lambda w: settings.cis_settings(config, w.dataset),
        targets=config["targets"],
        options=reading_options,
        stamps=stamps("targets", "plotted_positions", "placed_markers"),
        code=code.stamp("choose_instruments.py"),
    script:
        "../scripts/choose_instruments.py"
