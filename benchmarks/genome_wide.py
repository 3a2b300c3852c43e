"""20,000 genes x 100,000 markers x 500 samples through the workflow: fine-mapping, traits and a comparison."""

import dataclasses
from pathlib import Path

import numpy as np

from benchmarks.common import isolated, job_costs, run_workflow, scratch, setting, show, warm_up, write_inputs
from benchmarks.truth import FDR, finemap_jobs
from twospls.storage.tables import read_table

TRAITS = 5


def main() -> None:
    isolated(warm_up)
    data = dataclasses.replace(setting("cohort"), genes=20_000, markers=5, hubs=30).plant(500, 1, 1)
    noisier = data.expression + np.random.default_rng(1).normal(0, data.expression.std() / 2, data.expression.shape)
    with scratch() as place:
        folder = Path(place)
        tables = dataclasses.replace(data, genotypes=data.genotypes.round().astype("int8")).tables()
        files = write_inputs(folder, tables)
        for name, table in {"noisier": noisier, "traits": noisier.iloc[:, :TRAITS]}.items():
            table.to_csv(folder / f"{name}.tsv", sep="\t", index_label="sample", float_format="%.3f")
        datasets = {"large": files | {"traits": "traits.tsv"}, "noisier": files | {"expression": "noisier.tsv"}}
        config = {
            "datasets": datasets,
            "comparisons": {"both": list(datasets)},
            "qc": {"genotype_pcs": 3, "min_maf": 0},
        }
        run_workflow(folder, config, "--cores", "2", "results/large/mediators.tsv", "results/both/differences.tsv")
        costs, pairs = job_costs(folder / "logs" / "large"), read_table(folder / "results/large/finemapped.tsv")
        show("The comparison", job_costs(folder / "logs" / "both"))
    show("By rule", costs.groupby("rule", as_index=False).agg({"cpu_seconds": "sum", "peak_mb": "max"}))
    own = finemap_jobs(costs)
    print(f"\nFine-mapping: {own['cpu_seconds'].sum() / 60:.1f} CPU minutes, at most {own['peak_mb'].max()} MB")
    print("Power {:.3f}, FDR {:.3f}".format(*data.score(pairs[pairs["q_value"] <= FDR])))


if __name__ == "__main__":
    main()
