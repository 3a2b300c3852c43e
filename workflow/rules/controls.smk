rule permuted_fit:
    """Fit again with the genotypes shuffled against the samples."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/negative_control/{permutation}.npz",
    log:
        "logs/{dataset}/permuted_fit/{permutation}.log",
    priority: FIRST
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
    priority: FIRST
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


rule moved_fit:
    """Fit again with the genes moved, and repeat a few replicates, to see how many edges are stable by chance."""
    input:
        **EVIDENCE,
        study=STUDY,
        size_file=SIZE,
        finemapped="results/{dataset}/finemapped.tsv" if FINEMAP else [],
    output:
        "results/{dataset}/work/moved_fit/{permutation}.npz",
    log:
        "logs/{dataset}/moved_fit/{permutation}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.moved_memory(config["method"]),
        runtime=resources.confirmation_minutes(config["method"], 1 + MOVED_REPLICATES),
    params:
        **ESTIMATOR,
        confirm=config["confirm"]["enabled"],
        p_value=config["confirm"]["p_value"],
        replicates=MOVED_REPLICATES,
        min_frequency=config["consensus"]["min_frequency"],
        code=code.stamp("moved_fit.py"),
    script:
        "../scripts/moved_fit.py"
