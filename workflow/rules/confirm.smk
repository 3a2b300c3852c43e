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
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.fit_memory,
        runtime=fit_minutes,
    params:
        **ESTIMATOR,
        p_value=config["confirm"]["p_value"],
    script:
        "../scripts/confirm.py"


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
        mem_mb=resources.fit_memory,
        runtime=fit_minutes,
    params:
        **ESTIMATOR,
        enabled=config["confirm"]["enabled"],
        p_value=config["confirm"]["p_value"],
    script:
        "../scripts/permuted_fit.py"


rule negative_control:
    """Set the counts of edges as given beside those as permuted."""
    input:
        edges="results/{dataset}/edges.tsv",
        controls=collect(
            "results/{{dataset}}/work/negative_control/{permutation}.npz",
            permutation=range(1, config["negative_control"]["permutations"] + 1),
        ),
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
    script:
        "../scripts/negative_control.py"
