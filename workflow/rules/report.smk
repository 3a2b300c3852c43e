rule report:
    """Write the one-file report, and its figures as files."""
    input:
        user_files("gene_symbols"),
        trait_results(),
        **report_inputs(report_files.after_bootstrap),
    output:
        page="results/{dataset}/report.html",
        figures=directory("results/{dataset}/report_figures"),
    log:
        "logs/{dataset}/report.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        options=config["report"],
        files=all_user_files,
        stamps=stamps("gene_symbols"),
        code=code.stamp("report.py"),
    script:
        "../scripts/report.py"
