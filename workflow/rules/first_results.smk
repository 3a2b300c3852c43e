rule pace:
    """Time the fit of a few resamples, to know what the bootstrap will cost."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/pace.npz",
    log:
        "logs/{dataset}/pace.log",
    priority: FIRST + 1  # no time left can be shown without it
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=fit_minutes,
    params:
        **ESTIMATOR,
        code=code.stamp("pace.py"),
    script:
        "../scripts/pace.py"


rule first_report:
    """Show the fit and its evidence, before the bootstrap starts."""
    input:
        user_files("gene_symbols"),
        trait_results(),
        **report_inputs(report_files.before_bootstrap),
        **EVIDENCE,
        **CONTROLS,
        study=STUDY,
        size_file=SIZE,
    output:
        page="results/{dataset}/first_report.html",
        edges="results/{dataset}/first_edges.tsv",
    log:
        "logs/{dataset}/first_report.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        config=first_config,
        files=lambda w: {key: path for key, path in all_user_files(w).items() if key != "gene_sets"},
        stamps=stamps("gene_symbols"),
        code=code.stamp("first_report.py"),
    script:
        "../scripts/first_report.py"
