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


rule bootstrap_round:
    """With `stop_early`: the same, for those targets of the chunk that the last look left undecided."""
    input:
        study=STUDY,
        size_file=SIZE,
        fit=FIT,
        undecided=last_look,
    output:
        "results/{dataset}/bootstrap/replicates-{replicates}.undecided-{chunk}.npz",
    log:
        "logs/{dataset}/bootstrap/replicates-{replicates}.undecided-{chunk}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=rounds.memory(config["method"]),
        runtime=rounds.minutes(config["method"]),
    params:
        **ESTIMATOR,
        code=code.stamp("bootstrap_round.py"),
    script:
        "../scripts/bootstrap_round.py"


rule bootstrap_look:
    """After a round, find the targets with an edge that could still be on either side of the threshold."""
    input:
        study=STUDY,
        fit=FIT,
        shards=lambda w: shard_paths(w, rounds.round_shards(config["bootstrap"], int(w.look))),
    output:
        LOOK,
    log:
        "logs/{dataset}/bootstrap_look/after-{look}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.merge_memory,
        runtime=resources.merge_minutes,
    params:
        **ESTIMATOR,
        min_frequency=config["consensus"]["min_frequency"],
        code=code.stamp("bootstrap_look.py"),
    script:
        "../scripts/bootstrap_look.py"
