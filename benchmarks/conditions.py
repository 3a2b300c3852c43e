"""Comparisons on real yeast: glucose against ethanol, controls in which nothing differs, and planted differences."""

import sys
import warnings

import numpy as np
import pandas as pd
from scipy import stats

import twospls
from benchmarks import truth
from benchmarks.common import show
from benchmarks.planted import Tables

SETS, DRAWS, PLANTED = ["yeast-smith/glucose", "yeast-smith/ethanol"], 3, 300
Both = tuple[Tables, Tables]


def conditions() -> Both:
    """On the genes that both have."""
    first, second = map(truth.tables, SETS)
    return first, second._replace(expression=second.expression.loc[first.expression.index, first.expression.columns])


def swapped(both: Both, seed: int, centred: bool = False) -> Both:
    """In a random half of the lines. Unless each condition is `centred` first, the swap itself adds much noise."""
    first, second = (each.expression - centred * each.expression.mean() for each in both)
    half = pd.Series(np.random.default_rng(seed).permutation(len(first)) % 2 == 1, first.index)
    return both[0]._replace(expression=first.mask(half, second, axis=0)), both[1]._replace(
        expression=second.mask(half, first, axis=0)
    )


def halves(data: Tables, seed: int) -> Both:
    order = data.expression.sample(frac=1, random_state=seed)
    return data._replace(expression=order.iloc[::2]), data._replace(expression=order.iloc[1::2])


def with_differences(both: Both, seed: int) -> tuple[Both, pd.Series]:
    """Some genes gain an effect of 0.5 to 2 standard deviations in the second set. Also each one's marker."""
    random, (first, second) = np.random.default_rng([seed, 1]), both
    markers = pd.Series(
        random.choice(second.genotypes.columns, PLANTED), random.choice(second.expression.columns, PLANTED, False)
    )
    sizes = random.uniform(0.5, 2, PLANTED) * random.choice([-1, 1], PLANTED) * second.expression[markers.index].std()
    expression = second.expression.copy()
    expression[markers.index] += (
        second.genotypes.loc[expression.index, markers].fillna(0.5).to_numpy() * sizes.to_numpy()
    )
    return (first, second._replace(expression=expression)), markers


def compared(both: Both) -> twospls.Comparison:
    return twospls.compare_networks(truth.network(both[0]), truth.network(both[1]), ("glucose", "ethanol"))


def passed(found: twospls.Comparison) -> pd.DataFrame:
    return found.differences[found.differences["q_value"] <= truth.FDR]


def interaction_scan(both: Both) -> pd.DataFrame:
    """As tensorQTL tests it: expression ~ genotype * condition, with no pairs, and each gene's best marker.

    The p-values are multiplied by the number of eigenvalues that hold 99% of each chromosome's variance, as by eigenMT.
    """
    slopes, squares, weights, calls = [], [], [], both[0].genotypes.fillna(0.5)
    for each in both:
        y, x = (np.asarray(table - table.mean()) for table in (each.expression, calls.loc[each.expression.index]))
        weights.append(1 / (x**2).sum(axis=0))
        slopes.append(y.T @ x * weights[-1])
        squares.append((y**2).sum(axis=0)[:, None] - slopes[-1] ** 2 / weights[-1])
    freedom = sum(len(each.expression) - 2 for each in both)
    scores = np.abs(slopes[1] - slopes[0]) / np.sqrt(sum(squares) / freedom * sum(weights))
    values = (
        np.linalg.eigvalsh(calls[own].corr())[::-1] for _, own in both[0].marker_positions.groupby("chrom")["marker"]
    )
    tests = sum(np.searchsorted(each.cumsum(), 0.99 * each.sum()) + 1 for each in values)
    q = stats.false_discovery_control(np.minimum(2 * stats.t.sf(scores.max(axis=1), freedom) * tests, 1))
    return pd.DataFrame({"target": both[0].expression.columns, "marker": calls.columns[scores.argmax(axis=1)]})[
        q <= truth.FDR
    ]


def score(called: pd.DataFrame, planted: pd.Series, data: Tables) -> tuple[float, float]:
    """Power and false discovery rate. A call is true on the planted marker's chromosome."""
    chrom = data.marker_positions.set_index("marker")["chrom"]
    true = called["marker"].map(chrom) == called["target"].map(planted).map(chrom)
    return called["target"][true].nunique() / len(planted), 1 - true.mean()


def main() -> None:
    if truth.present(SETS) != SETS:
        sys.exit(f"The data are not in {truth.DATA}. Set TWOSPLS_DATA to their folder.")
    warnings.simplefilter("ignore", UserWarning)
    both, rows = conditions(), []
    real = compared((both[0], truth.tables(SETS[1])))
    print(real.summary, f"The plain interaction scan passes {len(interaction_scan(both))}.", sep="\n")
    show(
        "Hotspots of differences",
        real.hotspots[["chrom", "start", "end", "targets", "weighed_in"]].assign(
            best=real.hotspots["candidates"].str[:24], probabilities=real.hotspots["probabilities"].str[:14]
        ),
    )
    for seed in range(DRAWS):
        controls = {"swapped": swapped(both, seed), "centred and swapped": swapped(both, seed, centred=True)}
        for name, control in (controls | {"two halves of glucose": halves(both[0], seed)}).items():
            found = compared(control)
            row = {"data": name, "seed": seed, "pass": len(passed(found)), "hotspots": len(found.hotspots)}
            row["plain_pass"] = len(interaction_scan(control))
            if name != "swapped":
                changed, planted = with_differences(control, seed)
                row["power"], row["fdr"] = score(passed(compared(changed)), planted, both[0])
                row["plain_power"], row["plain_fdr"] = score(interaction_scan(changed), planted, both[0])
            rows.append(row)
    show("Controls, and differences planted in them", pd.DataFrame(rows).sort_values("data", kind="stable"))


if __name__ == "__main__":
    main()
