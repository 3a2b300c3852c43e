rule finemap_prepare:
    """Gather all genes and markers, and find each gene's local markers."""
    input:
        user_files("plotted_positions", "placed_markers"),
        **audits("markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean=CLEAN,
        study=branch(lambda w: "instruments" in inputs.input_files(config, w.dataset), then=AS_MEASURED, otherwise=[]),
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


if config["decorrelate"]:

    rule decorrelate:
        """Take the samples' covariance out of the study, if the data show relatives or shared noise."""
        input:
            study=AS_MEASURED,
            prepared=PREPARED,
            covariance=COVARIANCE,
        output:
            STUDY,
        log:
            "logs/{dataset}/decorrelate.log",
        priority: FIRST
        conda:
            ENVIRONMENT
        threads: 1
        resources:
            mem_mb=resources.finemap_memory,
            runtime=resources.table_minutes,
        params:
            code=code.stamp("decorrelate.py"),
        script:
            "../scripts/decorrelate.py"
