"""The power and false discovery rate of confirmed edges, with default settings and 300 genes."""

import dataclasses
from collections.abc import Callable
from functools import partial

import numpy as np
import pandas as pd

from benchmarks.common import fit, show, study_of, timed, warm_up, yeast
from twospls.confirm.findings import ERROR_RATE
from twospls.confirm.negative_control import run_control
from twospls.confirm.refit import confirm
from twospls.estimator.both_stages import prepare
from twospls.estimator.sample import full_sample
from twospls.simulate.system import Simulation, simulate

GENES, SEEDS = 300, range(1, 21)
BYSTANDER_SEEDS = range(1, 201)


def on_yeast_genotypes(real: Simulation, seed: int) -> Simulation:
    chosen = real.genotypes.sample(GENES, axis=1, random_state=seed).to_numpy()
    return simulate(GENES, len(chosen), noise=0.5, genotypes=chosen, seed=seed)


def dense_and_cyclic(seed: int) -> Simulation:
    """Any ordered pair can be an edge, three per gene on average, so I - Gamma is nearly singular."""
    random, shape = np.random.default_rng([seed, 1]), (GENES, GENES)
    network = (random.random(shape) < 3 / GENES) * random.uniform(0.5, 1, shape) * random.choice([-1, 1], shape)
    np.fill_diagonal(network, 0)
    return simulate(GENES, 300, network=network, seed=seed)


def outbred(seed: int) -> Simulation:
    """Unlinked variants of any frequency, which explain about 5% of their genes' variance."""
    random = np.random.default_rng([seed, 1])
    genotypes = random.binomial(2, random.uniform(0.1, 0.5, GENES), (300, GENES)).astype(float)
    return simulate(GENES, 300, noise=1, cis_effect=0.6, hidden_factors=5, genotypes=genotypes, seed=seed)


def with_chance_instruments(seed: int) -> Simulation:
    """As `outbred`, but every other gene's instrument is merely the best of 200 unrelated variants."""
    data, random = outbred(seed), np.random.default_rng([seed, 2])
    genotypes = data.genotypes.copy()
    for gene in range(0, GENES, 2):
        variants = random.binomial(2, 0.3, (200, 300)).astype(float)
        genotypes.iloc[:, gene] = variants[np.abs(np.corrcoef(data.expression.iloc[:, gene], variants)[0, 1:]).argmax()]
    return dataclasses.replace(data, genotypes=genotypes)


def with_bystander(
    seed: int, samples: int = 112, linked: float = 0, activity_noise: float = 0.25, effect: float = 0.5
) -> Simulation:
    """The driver's allele changes an unmeasured activity, which eight targets and a bystander follow."""
    random, genes = np.random.default_rng(seed), ["driver", "bystander", *(f"target{i}" for i in range(8))]
    x, noise = random.integers(0, 2, (len(genes), samples)).astype(float), random.normal(size=(len(genes), samples))
    x[1] = np.where(random.random(samples) < linked, x[0], x[1])
    activity = x[0] + random.normal(0, activity_noise, samples)
    y = effect * activity + 0.6 * x + 0.4 * noise
    y[0], y[1] = 1.1 * x[0] + 0.3 * noise[0], activity + 0.3 * x[1] + 0.15 * noise[1]
    return Simulation(
        pd.DataFrame(y.T, columns=genes),
        pd.DataFrame(x.T, columns=[f"near_{gene}" for gene in genes]),
        {gene: [f"near_{gene}"] for gene in genes},
        pd.DataFrame({"regulator": "driver", "target": genes[1:]}),
    )


def show_bystanders() -> None:
    settings: dict[str, Callable[..., Simulation]] = {
        "n = 112": with_bystander,
        "n = 300": partial(with_bystander, samples=300),
        "much shared noise": partial(with_bystander, activity_noise=0.5, effect=1),
        "r = 0.8 with the driver's marker": partial(with_bystander, linked=0.8),
        "r = 0.95 with the driver's marker": partial(with_bystander, linked=0.95),
    }
    rows = []
    for name, draw in settings.items():
        counts = pd.concat(fit(draw(seed), decorrelate=False).query("confirmed") for seed in BYSTANDER_SEEDS)[
            "regulator"
        ].value_counts()
        rows.append(
            {"setting": name} | {gene: counts.get(gene, 0) / len(BYSTANDER_SEEDS) for gene in ("driver", "bystander")}
        )
    show(f"Confirmed edges per data set. The driver has 9, and chance allows the bystander {ERROR_RATE}", rows)


def main() -> None:
    warm_up()
    real = yeast()
    settings: dict[str, Callable[..., Simulation]] = {
        "sparse, 1 marker, n = 100, sd 0.1": simulate,
        "sparse, 3 markers, n = 100, sd 0.1": partial(simulate, markers=3),
        "dense, n = 100, sd 0.1": partial(simulate, degree=3),
        "sparse, n = 200, sd 1": partial(simulate, samples=200, noise=1),
        "sparse, n = 200, sd 0.5, 5 hidden factors": partial(simulate, samples=200, noise=0.5, hidden_factors=5),
        "sparse, yeast genotypes, sd 0.5": partial(on_yeast_genotypes, real),
        "dense and cyclic, n = 300, sd 0.1": dense_and_cyclic,
        "unlinked outbred variants, n = 300": outbred,
        "the same, half of the instruments chance": with_chance_instruments,
    }
    rows = []
    for name, draw in settings.items():
        fits = ((data, fit(data, decorrelate=False)) for data in (draw(seed=seed) for seed in SEEDS))
        scores = np.array([(*data.score(edges), *data.score(edges[edges["confirmed"]])) for data, edges in fits])
        columns = "all_power", "all_fdr", "power", "fdr", "power_se", "fdr_se"
        values = *scores.mean(axis=0), *scores[:, 2:].std(axis=0, ddof=1) / np.sqrt(len(SEEDS))
        rows.append({"setting": name} | dict(zip(columns, values, strict=True)))
    show(f"All edges, and confirmed ones: the mean of {len(SEEDS)} seeds", rows)
    show_bystanders()

    system = study_of(real).system
    selector, stage1_seconds = timed(prepare, system, full_sample(system.covariates, 1), "min")
    edges, stage2_seconds = timed(selector.select, system.targets)
    result, seconds = timed(confirm, selector, edges)
    print(f"\nYeast: {len(edges.target)} edges, {result.confirmed.sum()} confirmed")
    print(f"Confirmation adds {seconds / (stage1_seconds + stage2_seconds):.1%} to both stages")
    show(
        "Yeast with permuted genotypes", [run_control(system, number, 1, "min", True, None) for number in range(1, 11)]
    )


if __name__ == "__main__":
    main()
