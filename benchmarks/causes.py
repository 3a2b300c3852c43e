"""Fine-mapping on data with known causes, through the workflow with its defaults, beside Findr if that is installed.

With a path as its argument, it draws the calibration there.
"""

import importlib.util
import sys
from pathlib import Path

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from benchmarks import first_screen, truth
from benchmarks.common import isolated, job_costs, run_workflow, scratch, show, timed, warm_up
from twospls.report.ranking import MOST_REGULATORS, shortlist
from twospls.storage import figures
from twospls.storage.tables import read_table

BINS = [0.01, 0.05, 0.2, 0.4, 0.6, 0.8, 0.95, 1]
_MOST_PAIRS = 2_000_000


def raw(name: str) -> tuple[pd.DataFrame, pd.DataFrame, pd.DataFrame]:
    """Expression and genotypes with samples in rows, and each gene's nearest marker."""
    expression, calls, genes, markers = map(truth.table, truth.files(name).values())
    genes = genes.assign(position=(genes["start"] + genes["end"]) // 2).sort_values("position")
    nearest = pd.merge_asof(genes, markers.sort_values("position"), on="position", by="chrom", direction="nearest")
    return expression.set_index("gene").T, calls.set_index("marker").T, nearest.dropna().set_index("gene")


def findr(name: str) -> pd.DataFrame:
    """Its recommended score, with every gene anchored by its nearest marker."""
    import findr

    expression, calls, nearest = raw(name)
    genes = [*nearest.index, *expression.columns.difference(nearest.index)]
    levels = np.ascontiguousarray(expression[genes].T, np.float32)
    anchors = np.ascontiguousarray((calls - calls.min(axis=None))[nearest["marker"]].T, np.uint8)
    test = findr.lib(loglv=0, rs=1, nth=1).pij_gassist
    result, seconds = timed(test, anchors, levels[: len(anchors)], levels, nodiag=True)
    print(f"Findr on {name}: {seconds:.1f} CPU seconds")
    best = np.argsort(-result["p"], axis=None, kind="stable")[:_MOST_PAIRS]
    regulator, target = (np.array(genes, object)[side] for side in np.unravel_index(best, result["p"].shape))
    pairs = pd.DataFrame({"regulator": regulator, "target": target, "probability": result["p"].ravel()[best]})
    pairs = pairs.query("regulator != target")
    return pairs.assign(q_value=(1 - pairs["probability"]).expanding().mean())


def calibration(pairs: pd.DataFrame, true: pd.DataFrame) -> pd.DataFrame:
    groups = pairs.assign(true=truth.is_among(pairs, true)).groupby(pd.cut(pairs["probability"], BINS), observed=True)
    return groups.agg(stated=("probability", "mean"), true=("true", "mean"), pairs=("true", "size"))


def draw(curves: dict[tuple[str, str], pd.DataFrame], path: str) -> None:
    methods = list(dict.fromkeys(method for method, _ in curves))
    colours = [figures.BLUE, figures.SKY, figures.GREEN, figures.BLACK, figures.ORANGE, figures.VERMILION]
    with figures.style():
        figure = Figure(figsize=(3.9 * len(methods), 4.5), layout="constrained")
        for axes, method in zip(figure.subplots(1, len(methods), squeeze=False)[0], methods, strict=True):
            axes.plot([0, 1], [0, 1], color="grey", linestyle="dashed", linewidth=1)
            for name, colour in zip(truth.SIMULATED, colours, strict=True):
                if (curve := curves.get((method, name))) is None:
                    continue
                error = np.sqrt(curve["true"] * (1 - curve["true"]) / curve["pairs"])
                axes.errorbar(curve["stated"], curve["true"], error, color=colour, marker="o", ms=3, lw=1, label=name)
            axes.set(title=method, xlabel="Stated probability", ylabel="Share that is a direct edge", aspect="equal")
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)
        figures.save(figure, path)


def score_simulations(found: dict[tuple[str, str], pd.DataFrame], signals: dict[str, pd.DataFrame]) -> None:
    true = {name: truth.table(truth.DATA / name / "truth.tsv") for name in signals}
    scored = {key: table for key, table in found.items() if key[1] in true}
    show(
        "Edges", [{"method": key[0], "data": key[1]} | truth.scores(each, true[key[1]]) for key, each in scored.items()]
    )
    curves = {key: calibration(table, true[key[1]]) for key, table in scored.items()}
    show("Calibration", pd.concat(curves, names=["method", "data"]).loc["twospls"].reset_index())
    held = {name: truth.covered(signals[name], true[name], *raw(name)[:0:-1]) for name in true}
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
            _, calls, nearest = raw(name)
            rankings["Findr"] = first_screen.by_passed_edges(found["Findr", name])
            rankings["Findr, one gene a locus"] = first_screen.one_for_each_locus(rankings["Findr"], nearest, calls)
        if name == truth.YEAST:
            for method, genes in rankings.items():
                marked = [gene + "*" * (gene in truth.KNOWN) for gene in genes[:MOST_REGULATORS]]
                print(f"The first screen for yeast (* is a known cause), by {method}: {', '.join(marked)}")
            continue
        true = truth.table(truth.DATA / name / "truth.tsv")
        scored += [{"data": name, "method": key} | first_screen.scores(each, true) for key, each in rankings.items()]
        targets = first_screen.true_targets(rankings["twospls"], true).to_numpy()
        rows.append(listed[["regulator", "probability", "expected_targets"]].assign(true_targets=targets, data=name))
    if rows:
        show("The first screen", scored)
        show("Its rows", pd.concat(rows).sort_values("probability", ascending=False))


def main() -> None:
    if not (truth.DATA / truth.YEAST).is_dir():
        sys.exit(f"The data are not in {truth.DATA}. Run `make yeast-data`, or set TWOSPLS_DATA to their folder.")
    simulated = [name for name in truth.SIMULATED if (truth.DATA / name).is_dir()]
    if absent := [name for name in truth.SIMULATED if name not in simulated]:
        print(f"Left out, because they are not in {truth.DATA}: {', '.join(absent)}")
    isolated(warm_up)
    folders = {name: name.replace("/", "-") for name in [*simulated, truth.YEAST]}
    with scratch() as place:
        config = {"datasets": {folder: truth.files(name) for name, folder in folders.items()}}
        run_workflow(
            Path(place), config, "--cores", "1", *(f"results/{each}/finemapped.tsv" for each in folders.values())
        )
        pairs, signals, hotspots, regulators = (
            {name: read_table(Path(place, "results", folder, f"{kind}.tsv")) for name, folder in folders.items()}
            for kind in ("finemapped", "signals", "hotspots", "regulators")
        )
        costs = job_costs(Path(place, "logs", truth.YEAST)).query("rule.str.startswith('finemap')")
    found = {("twospls", name): table for name, table in pairs.items()}
    if importlib.util.find_spec("findr"):
        found |= {("Findr", name): findr(name) for name in folders}

    if simulated:
        score_simulations(found, {name: signals[name] for name in simulated})
    score_first_screens(found, regulators)

    known, called = truth.known_genes(hotspots[truth.YEAST]), pairs[truth.YEAST].query(f"q_value <= {truth.FDR}")
    show(f"Yeast: {len(hotspots[truth.YEAST])} hotspots; median interval {known['kb'].median():.0f} kb", known)
    print(f"\n{len(called)} edges pass. DSE3 has {(called['regulator'] == 'DSE3').sum()} targets.")
    for (method, name), table in found.items():
        if name == truth.YEAST:
            print(f"{method}: {truth.knockout_precision(table):.3f} of the best edges show in the knock-outs")
    show(f"Its jobs: {costs['cpu_seconds'].sum():.1f} CPU seconds with their start-up", costs)


if __name__ == "__main__":
    main()
