rule decompose:
    """Take the one SVD of the instruments that all chunks of stage 1 share."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/spectrum.npz",
    log:
        "logs/{dataset}/decompose.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.stage1_memory,
        runtime=resources.stage1_minutes,
    params:
        code=code.stamp("decompose.py"),
    script:
        "../scripts/decompose.py"


rule stage1:
    """Predict a chunk of regulators from all instruments by ridge regression."""
    input:
        study=STUDY,
        size_file=SIZE,
        spectrum="results/{dataset}/work/spectrum.npz",
    output:
        "results/{dataset}/work/stage1/{chunk}.npz",
    log:
        "logs/{dataset}/stage1/{chunk}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.stage1_memory,
        runtime=resources.stage1_minutes,
    params:
        code=code.stamp("stage1.py"),
    script:
        "../scripts/stage1.py"


rule stage2:
    """Choose the regulators of a chunk of targets by adaptive lasso."""
    input:
        study=STUDY,
        size_file=SIZE,
        predictions=in_chunks("stage1"),
    output:
        "results/{dataset}/work/stage2/{chunk}.npz",
    log:
        "logs/{dataset}/stage2/{chunk}.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory("2spls"),
        runtime=fit_minutes,
    params:
        seed=config["seed"],
        rule=config["rule"],
        code=code.stamp("stage2.py"),
    script:
        "../scripts/stage2.py"


rule baseline_fit:
    """Fit the whole system by a method other than 2SPLS."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/work/baseline_fit.npz",
    log:
        "logs/{dataset}/baseline_fit.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=fit_minutes,
    params:
        **ESTIMATOR,
        code=code.stamp("baseline_fit.py"),
    script:
        "../scripts/baseline_fit.py"
