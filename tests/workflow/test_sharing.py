"""The reports and the record of a messy study hold no individual."""

import re

import numpy as np
import pandas as pd
from finished import answer
from support import FEW_JOBS, Run, write_dataset

from twospls.simulate.system import Simulation, simulate


def messy_study(folder):
    """Every warning that could name a sample or give its values. What is private is spelled PRIVATE or 77.77."""
    data = simulate(60, 90, noise=0.1)
    people = [f"PRIVATE-{number}" for number in range(90)]
    expression, genotypes = data.expression.set_axis(people), data.genotypes.set_axis(people).iloc[1:]
    expression.iloc[[2, 3]] = expression.iloc[[3, 2]].to_numpy()
    expression.iloc[4] += np.random.default_rng(1).normal(0, 30, 60)
    expression.iloc[5, 0] = 77.77e3
    columns = {
        "sample": people,
        "age": [77.77, *range(20, 60), -9, *range(20, 68)],
        "family": ["PRIVATE", "PRIVATE.", "private", "PRIVATE", *["x", "y"] * 43],
        "site": ["PRIVATE", *["u"] * 44, *["v"] * 45],
    }
    study = Simulation(expression.rename(lambda name: name.replace("-", ".")), genotypes, data.instruments, None)
    files = write_dataset(folder, study, covariates=pd.DataFrame(columns))
    (folder / "targets.txt").write_text("\n".join([*expression.columns[:8], "absent"]))
    return {"datasets": {"a": files}, "targets": str(folder / "targets.txt")}


def test_no_report_figure_or_record_has_a_samples_name_or_value_or_a_folder(tmp_path):
    config = FEW_JOBS | messy_study(tmp_path / "SECRET") | {"bootstrap": {"replicates": 1}}
    run = Run(tmp_path, config | {"negative_control": {"permutations": 0}})
    logged = "".join(path.read_text() for path in tmp_path.glob("logs/a/*.log"))
    for hint in (
        "spelling",
        "Left out",
        "were kept",
        "'family' is",
        "in case",
        "nothing to the others",
        "levels",
        "Used",
    ):
        assert re.search(f"{hint}.*PRIVATE", logged), hint
    assert all(hint in logged for hint in ("to 77.77", "such as 77770", "SECRET/targets.txt"))
    files = answer(run.path("a"))
    assert b"PRIVATE" in files["qc/dropped_samples.tsv"]
    assert b"targets.txt lists targets" in files["report.html"]
    for name, content in files.items():
        text = re.sub(rb'(?s)<script.*?</script>| (d|x|y|transform)="[^"]*"', b"", content)
        if not name.startswith("qc/"):
            assert not re.search(rb"PRIVATE|SECRET|'private'", content), name
        if name.endswith(".html"):
            assert not re.search(rb"77\.77|77770", text), name
    for plot in ("sample-pca", "missingness", "edge-1"):  # each point is a `use`, as is each tick
        assert files[f"report_figures/{plot}.svg"].count(b"<use") < 45
