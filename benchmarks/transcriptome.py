"""The workflow on 20,000 targets, 10,000 regulators and 500 samples, with every job's cost."""

from pathlib import Path

from benchmarks.common import isolated, job_costs, run_workflow, scratch, show, warm_up, write_inputs
from twospls.simulate.system import simulate
from twospls.storage.tables import read_table


def main() -> None:
    isolated(warm_up)
    data = simulate(20_000, 500, instrumented=10_000, noise=1, hidden_factors=5)
    with scratch() as name:
        folder = Path(name)
        config = {
            "datasets": {"large": write_inputs(folder, data.tables())},
            "targets": "all",
            "finemap": {"enabled": False},
            "bootstrap": {"replicates": 0},
            "negative_control": {"permutations": 0},
        }
        run_workflow(folder, config, "--cores", "1")
        costs, edges = job_costs(folder / "logs" / "large"), read_table(folder / "results" / "large" / "edges.tsv")
    show("By rule", costs.groupby("rule", as_index=False).agg({"cpu_seconds": "sum", "peak_mb": "max"}))
    print(f"\nAll jobs: {costs['cpu_seconds'].sum() / 60:.1f} CPU minutes, at most {costs['peak_mb'].max()} MB")
    for label, table in {"All": edges, "Confirmed": edges[edges["confirmed"]]}.items():
        print("{} edges: {:,}, power {:.3f}, FDR {:.3f}".format(label, len(table), *data.score(table)))


if __name__ == "__main__":
    main()
