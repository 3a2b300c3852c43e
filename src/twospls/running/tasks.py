"""A run's jobs as the files show them, and the steps by which a user knows them."""

from collections.abc import Iterable, Iterator
from pathlib import Path
from typing import Any, NamedTuple

from twospls.base import chunks
from twospls.base.files import modified
from twospls.bootstrap.looks import look_before, looks
from twospls.plan import rounds
from twospls.storage.job_logs import Log
from twospls.storage.shard_files import ShardName

BOOTSTRAP, COMPARISON, SIMULATION = "Bootstrap", "Comparison", "Simulation study"
# In the order of the work. Each has the scripts of its rules, and the last files that they write for a data set.
STEPS = {
    "Built-in data": ("simulate_demo download_yeast convert_yeast", ""),
    "Reading and quality control": ("read_inputs quality_control", "qc/dropped_markers.tsv qc/dropped_genes.tsv"),
    "Instruments": ("choose_instruments", "instruments.tsv"),
    "Samples' covariance": ("finemap_prepare noise decorrelate", ""),
    "Network fit": ("decompose stage1 stage2 baseline_fit pace diagnostics", ""),
    "Confirmation": ("confirm", ""),
    "Fine-mapping": ("finemap_search finemap_control finemap", "finemapped.tsv"),
    "Traits": ("traits", ""),
    COMPARISON: ("comparison comparison_report", ""),
    "Negative controls": ("permuted_fit", ""),
    "First report": ("first_report", ""),
    "Control of the consensus": ("moved_fit", ""),
    BOOTSTRAP: ("bootstrap bootstrap_round bootstrap_look", ""),
    "Consensus and report": ("edges consensus report", "consensus.tsv report.html"),
    SIMULATION: ("simulation", ""),
}
_STEP_OF = {script: step for step, (scripts, _) in STEPS.items() for script in scripts.split()}


class Task(NamedTuple):
    step: str
    dataset: str  # empty for what belongs to none
    output: str  # its first
    log: str = ""
    # The dates of the files that an earlier run left, in nanoseconds. They need no clock that all machines agree on.
    old_output: int | None = None
    old_log: int | None = None

    @classmethod
    def due(cls, script: str, dataset: str, output: str, log: str) -> "Task":
        return cls(step_of(script), dataset, output, log, modified(output), modified(log))

    @property
    def done(self) -> bool:
        return modified(self.output) not in (None, self.old_output)

    @property
    def begun(self) -> bool:
        return modified(self.log) not in (None, self.old_log)

    def said(self) -> Log:
        """What it has logged in this run."""
        return Log.read(self.log if self.begun else "")

    @property
    def is_shard(self) -> bool:
        """The bootstrap's other jobs are the looks between its rounds."""
        return self.step == BOOTSTRAP and self.output.endswith(".npz")

    @property
    def numbers(self) -> range:
        """Of a shard's replicates."""
        return chunks.replicate_range(Path(self.output).name.split(".")[0].removeprefix("replicates-"))

    @property
    def replicates(self) -> int:
        """Of a shard."""
        return len(self.numbers)

    @property
    def look(self) -> int | None:
        """Of a round's shard: the look that it waits for, or 0. None for a whole shard."""
        name = ShardName.parse(Path(self.output).name)
        return look_before(name.replicates) if name and not name.whole else None

    @property
    def gene_chunks(self) -> int:
        """Of a shard."""
        return int(Path(self.output).stem.rpartition("-of-")[2])


def step_of(script: str) -> str:
    return _STEP_OF["simulation" if script.startswith("simulation_") else script]


def whole_analysis(config: dict[str, Any], results: str = "results") -> Iterator[Task]:
    """The files by which each step can be seen to be done, whatever a run was asked for."""
    stage2 = [f"stage2/{name}" for name in chunks.chunk_names(config["chunks"]["stage2"])]
    controls = range(1, config["negative_control"]["permutations"] + 1)
    bootstrap = config["bootstrap"]
    shards = [f"bootstrap/{name}.npz" for name in rounds.due_shards(bootstrap)]
    tallies = [rounds.look_file(look) for look in looks(bootstrap["replicates"])] * bootstrap["stop_early"]
    files = {step: last.split() for step, (_, last) in STEPS.items()} | {
        "Network fit": [f"work/{name}.npz" for name in (stage2 if config["method"] == "2spls" else ["baseline_fit"])],
        "Samples' covariance": ["work/covariance.npz"] * (config["decorrelate"] or config["finemap"]["enabled"]),
        "Confirmation": ["work/confirmation.npz"] * config["confirm"]["enabled"],
        "Negative controls": [f"work/negative_control/{number}.npz" for number in controls],
        "First report": ["first_report.html"] * bool(bootstrap["replicates"]),
        "Control of the consensus": [f"work/moved_fit/{number}.npz" for number in controls],
        BOOTSTRAP: shards + tallies,
    }
    for dataset, entry in config["datasets"].items():
        files["Traits"] = ["mediators.tsv"] * bool(entry.get("traits"))
        yield from (Task(step, dataset, f"{results}/{dataset}/{name}") for step in files for name in files[step])
    for name in config["comparisons"]:
        yield from (Task(COMPARISON, name, f"{results}/{name}/{file}") for file in ("differences.tsv", "report.html"))
    if config["simulation"]["settings"]:
        yield Task(SIMULATION, "", f"{results}/simulation/summary.tsv")


def by_step(tasks: Iterable[Task]) -> dict[str, list[Task]]:
    grouped: dict[str, list[Task]] = {step: [] for step in STEPS}
    for task in tasks:
        grouped[task.step].append(task)
    return {step: own for step, own in grouped.items() if own}
