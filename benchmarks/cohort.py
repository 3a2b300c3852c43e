"""Fine-mapping in outbred cohorts: RNA-seq counts of 500 people, through the workflow with the recipe for humans."""

import dataclasses
from pathlib import Path

import pandas as pd

from benchmarks.common import isolated, run_workflow, scratch, setting, show, warm_up, write_inputs
from benchmarks.truth import FDR
from twospls.simulate.counts import count_tables
from twospls.storage.tables import read_table

PEOPLE, SEED, WITH_TRANS, WITHOUT = 500, 1, range(1, 6), range(1, 11)
RECIPE = {
    "qc": {"min_expression": 6, "normalisation": "tmm", "inverse_normal": True, "min_hwe_p_value": 1e-6},
    "cis": {"window": 1_000_000, "test": "permutation"},
}


def main() -> None:
    isolated(warm_up)
    cohort = dataclasses.replace(setting("cohort"), markers=10)
    plans = {f"trans-{number}": (cohort, number) for number in WITH_TRANS}
    plans |= {f"none-{number}": (dataclasses.replace(cohort, degree=0, hubs=0), 100 + number) for number in WITHOUT}
    cohorts = {name: each.plant(PEOPLE, SEED, number) for name, (each, number) in plans.items()}
    rows = []
    with scratch() as place:
        folder = Path(place)
        datasets = {name: write_inputs(folder / name, count_tables(data)) for name, data in cohorts.items()}
        wanted = [f"results/{name}/finemapped.tsv" for name in cohorts]
        run_workflow(folder, RECIPE | {"datasets": datasets}, "--cores", "2", *wanted)
        for name, data in cohorts.items():
            pairs, signals, hotspots = (
                read_table(folder / "results" / name / f"{table}.tsv")
                for table in ("finemapped", "signals", "hotspots")
            )
            called = pairs[pairs["q_value"] <= FDR]
            counts = {
                "true": len(data.edges),
                "called": len(called),
                "signals": len(signals),
                "hotspots": len(hotspots),
            }
            rows.append({"cohort": name} | counts | dict(zip(("power", "fdr"), data.score(called), strict=True)))
    show("Edges at the default false discovery rate", rows)
    power, fdr = pd.DataFrame(rows[: len(WITH_TRANS)])[["power", "fdr"]].mean()
    silent = sum(row["called"] == 0 for row in rows[len(WITH_TRANS) :])
    print(f"\nPower {power:.3f}, FDR {fdr:.3f}. With no trans effect, {silent} of {len(WITHOUT)} runs call nothing.")


if __name__ == "__main__":
    main()
