"""Fine-mapping on data with a known network, through the workflow with its defaults, beside the other methods.

With a path as its argument, it draws the calibration there.
"""

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import first_screen, rivals, truth
from benchmarks.common import isolated, run_workflow, scratch, show, warm_up
from twospls.report.ranking import shortlist
from twospls.storage import figures
from twospls.storage.tables import read_table

BINS = [0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]


def calibration(pairs: pd.DataFrame, true: pd.DataFrame) -> pd.DataFrame:
    groups = pairs.assign(true=truth.is_among(pairs, true)).groupby(pd.cut(pairs["probability"], BINS), observed=True)
    return groups.agg(stated=("probability", "mean"), true=("true", "mean"), pairs=("true", "size"))


def draw(curves: dict[tuple[str, str], pd.DataFrame], path: str) -> None:
    methods = list(dict.fromkeys(method for method, _ in curves))[:2]
    colours = [
        figures.BLUE,
        figures.SKY,
        figures.GREEN,
        figures.BLACK,
        figures.ORANGE,
        figures.VERMILION,
        "purple",
        "grey",
    ]
    with figures.style():
        figure = Figure(figsize=(3.9 * len(methods), 4.5), layout="constrained")
        for axes, method in zip(figure.subplots(1, len(methods), squeeze=False)[0], methods, strict=True):
            axes.plot([0, 1], [0, 1], color="grey", linestyle="dashed", linewidth=1)
            for name, colour in zip(truth.WITH_TRUTH, colours, strict=True):
                if (curve := curves.get((method, name))) is None:
                    continue
                error = np.sqrt(curve["true"] * (1 - curve["true"]) / curve["pairs"])
                axes.errorbar(curve["stated"], curve["true"], error, color=colour, marker="o", ms=3, lw=1, label=name)
            axes.set(title=method, xlabel="Stated probability", ylabel="Share that is a direct edge", aspect="equal")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=4)
        figures.save(figure, path)


def score_edges(found: dict[tuple[str, str], pd.DataFrame], signals: dict[str, pd.DataFrame]) -> None:
    true = {name: truth.table(truth.DATA / name / "truth.tsv") for name in signals}
    scored = {key: table for key, table in found.items() if key[1] in true}
    show(
        "Edges", [{"method": key[0], "data": key[1]} | truth.scores(each, true[key[1]]) for key, each in scored.items()]
    )
    curves = {key: calibration(table, true[key[1]]) for key, table in scored.items()}
    show("Calibration", pd.concat(curves, names=["method", "data"]).loc["twospls"].reset_index())
    held = {name: truth.covered(signals[name], true[name], *truth.raw(name)[:0:-1]) for name in true}
    show(
        "Credible sets, of signals with a true regulator at their locus",
        [
            {"data": name, "of": len(signals[name]), "with": len(each), "held": each.mean()}
            for name, each in held.items()
        ],
    )
    if sys.argv[1:]:
        draw(curves, sys.argv[1])


def score_first_screens(found: dict[tuple[str, str], pd.DataFrame], regulators: dict[str, pd.DataFrame]) -> None:
    scored, rows = [], []
    for name, table in regulators.items():
        listed = shortlist(table)
        rankings = {"twospls": listed["regulator"].tolist()}
        if ("Findr", name) in found:
            _, calls, nearest = truth.raw(name)
            rankings["Findr"] = first_screen.by_passed_edges(found["Findr", name])
            rankings["Findr, one gene a locus"] = first_screen.one_for_each_locus(rankings["Findr"], nearest, calls)
        true = truth.table(truth.DATA / name / "truth.tsv")
        scored += [{"data": name, "method": key} | first_screen.scores(each, true) for key, each in rankings.items()]
        targets = first_screen.true_targets(rankings["twospls"], true).to_numpy()
        rows.append(listed[["regulator", "probability", "expected_targets"]].assign(true_targets=targets, data=name))
    show("The first screen", scored)
    show("Its rows", pd.concat(rows).sort_values("probability", ascending=False))


def main() -> None:
    if not (names := truth.present(truth.WITH_TRUTH)):
        sys.exit(f"The data are not in {truth.DATA}. Set TWOSPLS_DATA to their folder.")
    isolated(warm_up)
    folders = {name: name.replace("/", "-") for name in names}
    with scratch() as place:
        config = {"datasets": {folder: truth.files(name) for name, folder in folders.items()}}
        run_workflow(Path(place), config, "--cores", "1", *(f"results/{each}/passed.tsv" for each in folders.values()))
        pairs, signals, regulators = (
            {name: read_table(Path(place, "results", folder, f"{kind}.tsv")) for name, folder in folders.items()}
            for kind in ("finemapped", "signals", "regulators")
        )
    found = {("twospls", name): table for name, table in pairs.items()}
    found |= {(method, name): run(name) for method, run in rivals.available().items() for name in names}
    score_edges(found, signals)
    score_first_screens(found, regulators)


if __name__ == "__main__":
    main()
