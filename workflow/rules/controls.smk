rule permuted_fit:
    """Fit again with the genotypes shuffled against the samples."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/negative_control/{permutation}.npz",
    log:
        "logs/{dataset}/permuted_fit/{permutation}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=resources.confirmation_minutes(config["method"]),
    params:
        **ESTIMATOR,
        enabled=config["confirm"]["enabled"],
        p_value=config["confirm"]["p_value"],
        code=code.stamp("permuted_fit.py"),
    script:
        "../scripts/permuted_fit.py"


rule cis_kept_fit:
    """Fit again with the cis effects kept and the rest of the expression shuffled against the samples."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/cis_kept/{permutation}.npz",
    log:
        "logs/{dataset}/cis_kept_fit/{permutation}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=resources.confirmation_minutes(config["method"]),
    params:
        **ESTIMATOR,
        enabled=config["confirm"]["enabled"],
        p_value=config["confirm"]["p_value"],
        keep_cis=True,
        code=code.stamp("permuted_fit.py"),
    script:
        "../scripts/permuted_fit.py"


rule finemap_control:
    """Fine-map again with the cis effects kept and the rest of the expression shuffled against the samples."""
    input:
        user_files("targets"),
        genome=GENOME,
    output:
        "results/{dataset}/work/finemap_control/{permutation}.npz",
    log:
        "logs/{dataset}/finemap_control/{permutation}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.control_memory,
        runtime=resources.finemap_minutes,
    params:
        seed=config["seed"],
        fdr=config["finemap"]["fdr"],
        stamps=stamps("targets"),
        code=code.stamp("finemap_control.py"),
    script:
        "../scripts/finemap_control.py"


rule negative_control:
    """Set the counts of edges as given beside those as permuted."""
    input:
        edges="results/{dataset}/edges.tsv",
        finemapped="results/{dataset}/finemapped.tsv",
        controls=by_permutation("negative_control"),
        cis_kept=by_permutation("cis_kept"),
        finemap_controls=by_permutation("finemap_control") if FINEMAP else [],
    output:
        "results/{dataset}/negative_control.tsv",
    log:
        "logs/{dataset}/negative_control.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        enabled=config["confirm"]["enabled"],
        finemap=config["finemap"],
        code=code.stamp("negative_control.py"),
    script:
        "../scripts/negative_control.py"
