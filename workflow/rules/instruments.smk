rule choose_instruments:
    """Map cis-eQTL or take the user's pairs, and gather all that the estimator needs."""
    input:
        user_files("targets"),
        **audits("markers"),
        genotypes="results/{dataset}/work/genotypes.npz",
        gene_map="results/{dataset}/work/gene_map.npz",
        clean="results/{dataset}/work/clean_phenotypes.npz",
    output:
        **audits("instruments"),
        study=STUDY,
        size_file=SIZE,
        table="results/{dataset}/instruments.tsv",
        without="results/{dataset}/qc/genes_without_instruments.tsv",
        unused="results/{dataset}/qc/dropped_instruments.tsv",
    log:
        "logs/{dataset}/choose_instruments.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        cis=lambda w: settings.cis_settings(config, w.dataset),
        targets=config["targets"],
        stamps=stamps("targets"),
        code=code.stamp("choose_instruments.py"),
    script:
        "../scripts/choose_instruments.py"


rule flag_samples:
    """Point out outlying samples and likely swaps."""
    input:
        study=STUDY,
        clean="results/{dataset}/work/clean_phenotypes.npz",
    output:
        **audits("flags"),
        table="results/{dataset}/qc/flagged_samples.tsv",
    log:
        "logs/{dataset}/flag_samples.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        outlier_z=config["qc"]["outlier_z"],
        check_swaps=config["qc"]["check_swaps"],
        code=code.stamp("flag_samples.py"),
    script:
        "../scripts/flag_samples.py"
