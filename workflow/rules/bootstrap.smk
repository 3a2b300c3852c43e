rule bootstrap:
    """Repeat both stages on a run of resamples, for a chunk of targets."""
    input:
        study=STUDY,
        size_file=SIZE,
    output:
        "results/{dataset}/bootstrap/replicates-{replicates}.genes-{chunk}.npz",
    log:
        "logs/{dataset}/bootstrap/replicates-{replicates}.genes-{chunk}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.method_memory(config["method"]),
        runtime=fit_minutes,
    params:
        **ESTIMATOR,
        code=code.stamp("bootstrap.py"),
    script:
        "../scripts/bootstrap.py"


rule merge_bootstrap:
    """Count how often the replicates found each edge of the full-data fit."""
    input:
        study=STUDY,
        fit=FIT,
        shards=lambda w: [
            f"results/{w.dataset}/bootstrap/{name}.npz" for name in chunks.shard_names(config["bootstrap"])
        ],
    output:
        support="results/{dataset}/work/support.npz",
        settling="results/{dataset}/work/settling.npz",
    log:
        "logs/{dataset}/merge_bootstrap.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.merge_memory,
        runtime=resources.table_minutes,
    params:
        **ESTIMATOR,
        replicates=config["bootstrap"]["replicates"],
        code=code.stamp("merge_bootstrap.py"),
    script:
        "../scripts/merge_bootstrap.py"
