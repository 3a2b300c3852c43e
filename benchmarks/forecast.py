"""The estimate that a run gives before its bootstrap, beside what the bootstrap then takes on two cores."""

from pathlib import Path
from typing import Any

from benchmarks.common import job_costs, run_workflow, scratch, show, warm_up, write_inputs, yeast_file
from twospls.running.tasks import BOOTSTRAP, Task
from twospls.running.time_left import Cost, Pace
from twospls.simulate.system import simulate
from twospls.storage import npz
from twospls.storage.job_logs import Log

CORES, SHARDS = 2, 4


def compare(folder: Path, entry: dict[str, str], replicates: int, **settings: Any) -> dict[str, float]:
    config = {"datasets": {"a": entry}, "bootstrap": {"replicates": replicates, "shard_size": replicates // SHARDS}}
    config |= {"chunks": {"stage1": 1, "stage2": 1}, "yeast": {"local_copy": str(yeast_file())}} | settings
    run_workflow(folder, config, "--cores", str(CORES), "--", "results/a/work/pace.npz", "results/a/work/support.npz")
    pace = npz.load(folder / "results/a/work/pace.npz", Pace)
    shards, logs = list(folder.glob("results/a/bootstrap/*.npz")), folder / "logs/a/bootstrap"
    said = Cost.of((Task(BOOTSTRAP, "a", shard.name), pace) for shard in shards)
    began = min(Log.read(log).started for log in logs.iterdir()) - pace.start_seconds
    took = job_costs(logs)["cpu_seconds"].sum(), max(shard.stat().st_mtime for shard in shards) - began
    size = sum(shard.stat().st_size for shard in shards)
    return {
        "cpu_seconds": took[0],
        "cpu_ratio": said.cpu_seconds / took[0],
        "clock_ratio": said.on(CORES) / took[1],
        "disk_ratio": said.stored_bytes / size,
    }


def main() -> None:
    warm_up()
    cases: list[tuple[str, Any, int, dict[str, Any]]] = [
        ("Yeast, 722 x 112", {"builtin": "yeast"}, 40, {}),
        ("The demo, 80 x 249", {"builtin": "demo"}, 200, {}),
        ("300 x 1,000", simulate(300, 1000, noise=1), 12, {}),
        ("40 x 200, by `sml`", simulate(40, 200, noise=0.5), 40, {"method": "sml"}),
    ]
    rows = []
    for name, data, replicates, settings in cases:
        with scratch() as folder:
            entry = data if isinstance(data, dict) else write_inputs(Path(folder), data.tables())
            rows.append({"data": name, "replicates": replicates} | compare(Path(folder), entry, replicates, **settings))
    show("Estimated over measured", rows)


if __name__ == "__main__":
    main()
