rule confirm:
    """Test each edge by classical 2SLS, on instruments that belong to its regulator."""
    input:
        study=STUDY,
        size_file=SIZE,
        predictions=PREDICTIONS,
        fit=FIT,
    output:
        "results/{dataset}/work/confirmation.npz",
    log:
        "logs/{dataset}/confirm.log",
    priority: FIRST
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=resources.confirmation_minutes(config["method"]),
    params:
        **ESTIMATOR,
        p_value=config["confirm"]["p_value"],
        code=code.stamp("confirm.py"),
    script:
        "../scripts/confirm.py"
