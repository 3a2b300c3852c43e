"""Designs whose samples are not independent, with and without `decorrelate`. The argument is the runs of each."""

import sys
import warnings
from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd

import twospls
from benchmarks.common import show, warm_up
from benchmarks.planted import Tables
from benchmarks.truth import is_among
from twospls.base.arrays import Floats, Integers
from twospls.confirm.findings import ERROR_RATE

CHROMOSOMES, EACH = 10, 20
GENES = CHROMOSOMES * EACH
_CROSSOVER = 0.04  # between neighbours
_REGULATORS, _TARGETS = np.arange(0, 90, 6).repeat(2), np.arange(100, 190, 3)
Random = np.random.Generator
Drawn = tuple[Floats, Floats]  # samples x genes: the genotypes, and the noise that the design adds


def gametes(random: Random, count: int) -> Integers:
    """Which of two parental chromosomes each one carries, by marker."""
    switches = random.random((count, CHROMOSOMES, EACH)) < np.r_[0.5, np.full(EACH - 1, _CROSSOVER)]
    return np.asarray(switches.cumsum(axis=2).reshape(count, GENES) % 2)


def repeated_lines(random: Random) -> Drawn:
    """Sixty inbred lines, measured three times."""
    line = np.arange(180) // 3
    return 2.0 * gametes(random, 60)[line], random.normal(size=(60, GENES))[line]


def families(random: Random) -> Drawn:
    """Ten families of 30 full siblings."""
    family = np.arange(300) // 30
    mothers, fathers = (random.random((2, 2, 10, GENES)) < random.uniform(0.2, 0.8, GENES))[:, :, family]
    calls = sum(np.where(gametes(random, 300), *parent).astype(float) for parent in (mothers, fathers))
    return np.asarray(calls), random.normal(0, 0.7, (10, GENES))[family]


def ancestries(random: Random) -> Drawn:
    """Two populations of 150, with an F_ST of 0.1."""
    common, origin = random.uniform(0.2, 0.8, GENES), np.arange(300) % 2
    frequencies = random.beta(9 * common, 9 * (1 - common), (2, GENES))
    return random.binomial(2, frequencies[origin]).astype(float), np.outer(origin, random.normal(0, 1.5, GENES))


def both_sexes(random: Random) -> Drawn:
    """An F2 whose last chromosome is X. A fifth of the genes differ by sex."""
    male, mothers, fathers = np.arange(300) % 2, gametes(random, 300), gametes(random, 300)
    fathers[:, -EACH:] = mothers[:, -EACH:] * male[:, None]
    return (mothers + fathers).astype(float), np.outer(male, random.normal(0, 2, GENES) * (random.random(GENES) < 0.2))


def plain_f2(random: Random) -> Drawn:
    return (gametes(random, 200) + gametes(random, 200)).astype(float), np.zeros((200, GENES))


DESIGNS = (repeated_lines, families, ancestries, both_sexes, plain_f2)


def draw(design: Callable[[Random], Drawn], seed: int, with_edges: bool = False) -> tuple[Tables, pd.DataFrame]:
    """Each gene holds one marker, which is its cis-eQTL. The edges give 15 regulators two distant targets each."""
    calls, shared = design(random := np.random.default_rng(seed))
    levels = calls * random.normal(0, 0.8, GENES) + shared + random.normal(size=calls.shape)
    levels[:, _TARGETS] += 0.6 * with_edges * levels[:, _REGULATORS]
    genes, markers = (np.array([f"{kind}{number:03d}" for number in range(GENES)]) for kind in "gm")
    chrom, place = np.divmod(np.arange(GENES), EACH)
    chroms = np.where((chrom == CHROMOSOMES - 1) & (design is both_sexes), "X", (chrom + 1).astype(str))
    start, samples = 3_000_000 * (place + 1), [f"s{number:03d}" for number in range(len(calls))]
    tables = Tables(
        pd.DataFrame(levels, samples, genes),
        pd.DataFrame(calls, samples, markers),
        pd.DataFrame({"gene": genes, "chrom": chroms, "start": start, "end": start + 500}),
        pd.DataFrame({"marker": markers, "chrom": chroms, "position": start}),
    )
    return tables, pd.DataFrame({"regulator": genes[_REGULATORS], "target": genes[_TARGETS]})[: GENES * with_edges]


def one_factor(seed: int) -> Tables:
    """An F2 of 200, in which a mere 30 genes follow one hidden factor."""
    setting = {"genes": 30, "chromosomes": 10, "degree": 0, "noise": 0.5, "hidden_factors": 1, "hidden_variance": 2}
    data: Any = twospls.simulate_study(200, seed, **setting)
    return Tables(data.expression, data.genotypes, data.gene_positions, data.marker_positions)


def analysed(data: Tables, covariates: pd.DataFrame | None = None, **options: Any) -> twospls.Network:
    """With the defaults, but for the `options` of `fit`."""
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        made = twospls.make_dataset(covariates=covariates, **data._asdict())
        return twospls.fit(twospls.map_cis(twospls.run_qc(made)), **options)


def _without_edges(name: str, studies: list[Tables]) -> list[dict[str, Any]]:
    rows = []
    for decorrelate in (False, True):
        found = [analysed(data, decorrelate=decorrelate, permutations=0) for data in studies]
        rows.append(
            {
                "design": name,
                "decorrelate": decorrelate,
                "confirmed": np.mean([each.edges["confirmed"].sum() for each in found]),
                "allowed": ERROR_RATE * np.mean([each.instruments["gene"].nunique() for each in found]),
                "runs_with_a_hotspot": sum(len(each.hotspots) > 0 for each in found),
                "runs_whitened": sum(any((each.noise or {}).values()) for each in found),
            }
        )
    return rows


def _with_edges(design: Callable[[Random], Drawn], runs: int) -> dict[str, Any]:
    studies = [draw(design, seed, with_edges=True) for seed in range(runs)]
    true = np.concatenate([is_among(analysed(data).passed, truth) for data, truth in studies])
    return {"design": design.__name__, "power": true.sum() / runs / len(_TARGETS), "fdr": 1 - true.mean()}


def main(runs: int = 20) -> None:
    warm_up()
    null = {design.__name__: [draw(design, seed)[0] for seed in range(runs)] for design in DESIGNS}
    null["one_factor"] = [one_factor(seed + 1) for seed in range(runs)]
    show(f"No effect in trans, {runs} runs", [row for name in null for row in _without_edges(name, null[name])])
    show("Fine-mapping, with 30 true edges", [_with_edges(design, runs) for design in DESIGNS])


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
