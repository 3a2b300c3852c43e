rule read_inputs:
    """Parse the user's files, once."""
    input:
        unpack(files_read_first),
    output:
        **audits("files"),
        phenotypes="results/{dataset}/work/phenotypes.npz",
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        checksums="results/{dataset}/work/checksums.npz",
        table="results/{dataset}/qc/dropped_on_reading.tsv",
    log:
        "logs/{dataset}/read_inputs.log",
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


rule sample_qc:
    """Match samples by name, and drop those with too little data."""
    input:
        phenotypes="results/{dataset}/work/phenotypes.npz",
        genotypes="results/{dataset}/work/genotypes.npz",
    output:
        **audits("samples"),
        table="results/{dataset}/qc/dropped_samples.tsv",
    log:
        "logs/{dataset}/sample_qc.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        qc=settings.qc_settings(config, "samples"),
        code=code.stamp("sample_qc.py"),
    script:
        "../scripts/sample_qc.py"


rule genotype_qc:
    """Drop markers that are often missing, constant or rare."""
    input:
        **audits("samples"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
    output:
        **audits("markers"),
        table="results/{dataset}/qc/dropped_markers.tsv",
    log:
        "logs/{dataset}/genotype_qc.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        qc=settings.qc_settings(config, "markers"),
        code=code.stamp("genotype_qc.py"),
    script:
        "../scripts/genotype_qc.py"


rule genotype_components:
    """Find the principal components of the markers kept, as covariates."""
    input:
        **audits("samples", "markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
    output:
        "results/{dataset}/work/genotype_components.npz",
    log:
        "logs/{dataset}/genotype_components.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.components_memory,
        runtime=resources.table_minutes,
    params:
        qc=settings.qc_settings(config, "components"),
        code=code.stamp("genotype_components.py"),
    script:
        "../scripts/genotype_components.py"


rule expression_qc:
    """Drop genes and covariates that carry no information."""
    input:
        **audits("samples"),
        phenotypes="results/{dataset}/work/phenotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        components=["results/{dataset}/work/genotype_components.npz"] if config["qc"]["genotype_pcs"] else [],
    output:
        **audits("genes", "covariates"),
        clean="results/{dataset}/work/clean_phenotypes.npz",
        gene_table="results/{dataset}/qc/dropped_genes.tsv",
        covariate_table="results/{dataset}/qc/dropped_covariates.tsv",
    log:
        "logs/{dataset}/expression_qc.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.components_memory if config["qc"]["expression_pcs"] else resources.table_memory,
        runtime=resources.table_minutes,
    params:
        qc=settings.qc_settings(config, "expression"),
        code=code.stamp("expression_qc.py"),
    script:
        "../scripts/expression_qc.py"
