rule read_inputs:
    """Parse the user's files, once."""
    input:
        unpack(files_read_first),
    output:
        **audits("files"),
        **AS_READ,
        checksums="results/{dataset}/work/checksums.npz",
        table="results/{dataset}/qc/dropped_on_reading.tsv",
    log:
        "logs/{dataset}/read_inputs.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.read_memory,
        runtime=resources.table_minutes,
    params:
        options=reading_options,
        stamps=stamps_of(files_read_first),
        code=code.stamp("read_inputs.py"),
    script:
        "../scripts/read_inputs.py"


rule quality_control:
    """Match the samples, and drop the samples, markers, genes and covariates that carry too little information."""
    input:
        user_files("placed_markers"),
        **AS_READ,
    output:
        **audits(*QC_STEPS),
        **{f"{step}_table": f"results/{{dataset}}/qc/dropped_{step}.tsv" for step in QC_STEPS},
        clean=CLEAN,
        individuals="results/{dataset}/qc/individuals.tsv",
    log:
        "logs/{dataset}/quality_control.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.qc_memory(config["qc"]),
        runtime=resources.table_minutes,
    params:
        qc=settings.qc_settings(config),
        options=reading_options,
        stamps=stamps("placed_markers"),
        code=code.stamp("quality_control.py"),
    script:
        "../scripts/quality_control.py"


rule diagnostics:
    """Point out outlying samples and likely swaps, count what each step dropped, and gather what the report plots."""
    input:
        user_files("plotted_positions"),
        **AS_READ,
        **audits(*QC_STEPS, "instruments"),
        clean=CLEAN,
        study=AS_MEASURED,
        predictions=PREDICTIONS,
    output:
        **audits("flags"),
        flagged="results/{dataset}/qc/flagged_samples.tsv",
        summary="results/{dataset}/qc/summary.tsv",
        diagnostics="results/{dataset}/work/diagnostics.npz",
    log:
        "logs/{dataset}/diagnostics.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.components_memory,
        runtime=resources.table_minutes,
    params:
        outlier_z=config["qc"]["outlier_z"],
        check_swaps=config["qc"]["check_swaps"],
        options=reading_options,
        stamps=stamps("plotted_positions"),
        code=code.stamp("diagnostics.py"),
    script:
        "../scripts/diagnostics.py"
