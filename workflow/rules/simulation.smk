SIMULATION = config["simulation"]


rule simulation_design:
    """Read a user's genotypes, to simulate expression on them."""
    input:
        genotypes=lambda w: simulation.design_files(SIMULATION, w.setting),
    output:
        "results/simulation/designs/{setting}.npz",
    log:
        "logs/simulation/designs/{setting}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.table_memory,
        runtime=resources.table_minutes,
    params:
        genotypes=lambda w: SIMULATION["settings"][w.setting]["genotypes"],
        min_call_rate=config["qc"]["min_marker_call_rate"],
        min_maf=config["qc"]["min_maf"],
        code=code.stamp("simulation_design.py"),
    script:
        "../scripts/simulation_design.py"


rule simulation_fit:
    """Draw one data set, fit it by one method, and score the edges."""
    input:
        branch(lambda w: "genotypes" in SIMULATION["settings"][w.setting], then=rules.simulation_design.output),
    output:
        r"results/simulation/scores/{setting}/n-{samples,\d+|all}/{method}.{number,\d+}.npz",
    log:
        "logs/simulation/scores/{setting}/n-{samples}/{method}.{number}.log",
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=resources.simulation_memory(SIMULATION),
        runtime=batches.job_minutes(SIMULATION),
    params:
        seed=config["seed"],
        setting=lambda w: simulation.setting_of(SIMULATION, w.setting),
        method=lambda w: {"decorrelate": config["decorrelate"]} | simulation.method_of(SIMULATION, w.method),
        code=code.stamp("simulation_fit.py"),
    script:
        "../scripts/simulation_fit.py"


# The same for a run of data sets, under `job_hours`. The two share their parameters, and so their kept scores.
use rule simulation_fit as simulation_batch with:
    output:
        r"results/simulation/batches/{setting}/n-{samples,\d+|all}/{method}.{numbers,\d+-\d+}.npz",
    log:
        "logs/simulation/batches/{setting}/n-{samples}/{method}.{numbers}.log",


rule simulation_tables:
    """Gather the scores."""
    input:
        lambda w: list(batches.job_files(SIMULATION)),
    output:
        scores="results/simulation/scores.tsv",
        summary="results/simulation/summary.tsv",
        times="results/simulation/running_times.tsv",
    log:
        "logs/simulation/tables.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=60,
    params:
        code=code.stamp("simulation_tables.py"),
    script:
        "../scripts/simulation_tables.py"


rule simulation_figure:
    """Draw power and FDR against the sample size."""
    input:
        "results/simulation/summary.tsv",
    output:
        multiext("results/simulation/figures/{figure}", ".svg", ".pdf", ".png"),
    log:
        "logs/simulation/figures/{figure}.log",
    localrule: True
    conda:
        ENVIRONMENT
    threads: 1
    resources:
        mem_mb=1000,
        runtime=10,
    params:
        figure=lambda w: simulation.figures(SIMULATION)[w.figure],
        code=code.stamp("simulation_figure.py"),
    script:
        "../scripts/simulation_figure.py"


rule simulation:
    """The whole simulation study."""
    input:
        rules.simulation_tables.output,
        collect(rules.simulation_figure.output, figure=simulation.figures(SIMULATION)),
