rule provenance:
    """Record the versions, the settings and the checksums behind a result."""
    input:
        checksums="results/{dataset}/work/checksums.npz",
        size_file=SIZE,
        edges="results/{dataset}/edges.tsv",
        consensus="results/{dataset}/consensus.tsv",
        finemapped="results/{dataset}/finemapped.tsv",
        signals="results/{dataset}/signals.tsv",
        hotspots="results/{dataset}/hotspots.tsv",
    output:
        "results/{dataset}/provenance.json",
    log:
        "logs/{dataset}/provenance.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        config=dataset_config,
        files=all_user_files,
        stamps=stamps_of(all_user_files),
        code=code.stamp("provenance.py"),
    script:
        "../scripts/provenance.py"


rule qc_summary:
    """Count what each step kept and dropped."""
    input:
        **audits("samples", "markers", "genes", "covariates", "instruments", "flags"),
    output:
        "results/{dataset}/qc/summary.tsv",
    log:
        "logs/{dataset}/qc_summary.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        code=code.stamp("qc_summary.py"),
    script:
        "../scripts/qc_summary.py"


rule diagnostics:
    """Gather what the report plots from the large intermediate files."""
    input:
        user_files("plotted_positions"),
        phenotypes="results/{dataset}/work/phenotypes.npz",
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean="results/{dataset}/work/clean_phenotypes.npz",
        predictions=PREDICTIONS,
    output:
        "results/{dataset}/work/diagnostics.npz",
    log:
        "logs/{dataset}/diagnostics.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.components_memory,
        runtime=resources.table_minutes,
    params:
        options=reading_options,
        stamps=stamps("plotted_positions"),
        code=code.stamp("diagnostics.py"),
    script:
        "../scripts/diagnostics.py"


rule report:
    """Write the one-file report, and its figures as files."""
    input:
        user_files("gene_symbols"),
        **report_inputs(report_files.after_bootstrap),
        qc_summary="results/{dataset}/qc/summary.tsv",  # not read, but the report refers to it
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
