"""Traits that are made up from real yeast genes, beside a plain scan for the fall in LOD."""

import sys
import warnings

import numpy as np
import pandas as pd

from benchmarks import truth
from benchmarks.common import show
from benchmarks.planted import Tables, cis_effects

STRONG, SURE, EACH, SEED = 0.3, 0.8, 100, 2027  # the first is the share of a gene that its cis-eQTL explains
_NEAR = 100_000  # from the peak, for a gene to be a candidate of the plain scan
_LARGE_FALL = 0.8  # the share of the LOD at which the plain scan is taken to name a gene


def made_up(data: Tables, count: int, seed: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """Samples x traits, and each trait's `kind` and `gene`. Levels, genotypes and noise have a variance of 1."""
    random, fitted = np.random.default_rng(seed), cis_effects(data)
    genes = random.choice(fitted.columns[fitted.var(ddof=0) > STRONG], count, replace=False)
    level, marker = (_standard(each[genes].to_numpy()) for each in (data.expression, fitted))
    others = _standard((_standard(data.expression) - fitted).sample(count, axis=1, random_state=seed).to_numpy())

    def noise() -> np.ndarray:
        return random.normal(size=level.shape)

    kinds = {
        "level + 0.5 noise": level + 0.5 * noise(),
        "level + noise": level + noise(),
        "level + another gene": level + others,
        "level + 0.5 noise, as 0 or 1": (level + 0.5 * noise() > 0).astype(float),
        "level + 0.5 noise, half missing": np.where(noise() > 0, level + 0.5 * noise(), np.nan),
        "marker + noise": marker + noise(),
        "marker + another gene": marker + others,
        "noise": noise(),
    }
    key = pd.DataFrame([(kind, gene) for kind in kinds for gene in genes], columns=["kind", "gene"]).rename(index=str)
    return pd.DataFrame(np.hstack(list(kinds.values())), data.expression.index, key.index), key


def fall_in_lod(data: Tables, traits: pd.DataFrame) -> pd.DataFrame:
    """By trait: the `gene` near its peak that lowers the LOD most as a covariate, and the `share` that it takes."""
    genes, markers = data.gene_positions.set_index("gene").loc[data.expression.columns], data.marker_positions
    calls, found = data.genotypes.loc[traits.index, markers["marker"]], {}
    calls, levels = (each.fillna(each.mean()).to_numpy() for each in (calls, data.expression))
    for name, trait in traits.items():
        known = trait.notna().to_numpy()
        y, x = _standard(trait.to_numpy()[known]), _standard(calls[known])
        peak = np.abs(y @ x).argmax()
        near = genes["chrom"].eq(markers["chrom"][peak]) & (genes["start"] - markers["position"][peak]).abs().lt(_NEAR)
        left = [_lod(y, x[:, peak], level) for level in levels[known][:, near].T]
        found[name] = genes.index[near][np.argmin(left)], 1 - min(left) / _lod(y, x[:, peak])
    return pd.DataFrame(found.values(), list(found), ["gene", "share"])


def scores(mediators: pd.DataFrame, plain: pd.DataFrame, key: pd.DataFrame) -> pd.DataFrame:
    """By kind of trait, as shares of its traits."""
    named = mediators[mediators["probability"] > 0].sort_values("probability", ascending=False, kind="stable")
    best = named.drop_duplicates("trait").set_index("trait").reindex(key.index)
    cause = key["gene"].where(key["kind"].str.startswith("level"), "none")
    table = {
        "has_a_locus": key.index.isin(mediators["trait"]),
        "first": best["gene"] == cause,
        "plain_first": plain["gene"] == cause,
        "right_and_sure": (best["gene"] == cause) & (best["probability"] > SURE),
        "wrong_and_sure": key.index.isin(
            named["trait"][named["probability"].gt(SURE) & named["gene"].ne(named["trait"].map(cause))]
        ),
        "plain_right_and_sure": (plain["gene"] == cause) & (plain["share"] > _LARGE_FALL),
        "plain_wrong_and_sure": (plain["gene"] != cause) & (plain["share"] > _LARGE_FALL),
    }
    return pd.DataFrame(table, key.index).groupby(key["kind"], sort=False).mean()


def _standard(values: np.ndarray | pd.DataFrame) -> np.ndarray:
    values = np.asarray(values, float)
    return np.asarray(np.nan_to_num((values - np.nanmean(values, axis=0)) / (np.nanstd(values, axis=0) + 1e-12)))


def _lod(trait: np.ndarray, marker: np.ndarray, *given: np.ndarray) -> float:
    designs = (np.column_stack([np.ones(len(trait)), *given, *more]) for more in ([], [marker]))
    without, with_it = (np.sum((trait - each @ np.linalg.lstsq(each, trait)[0]) ** 2) for each in designs)
    return float(len(trait) / 2 * np.log10(without / with_it))


def main() -> None:
    if not truth.present([truth.YEAST]):
        sys.exit(f"The data are not in {truth.DATA}. Run `make yeast-data`, or set TWOSPLS_DATA to their folder.")
    warnings.simplefilter("ignore", UserWarning)
    data = truth.tables(truth.YEAST)
    traits, key = made_up(data, EACH, SEED)
    mediators = truth.network(data, traits=traits).mediators
    show("Made-up traits", scores(mediators, fall_in_lod(data, traits), key).reset_index())
    rows = mediators.assign(cause=mediators["trait"].map(key["gene"].where(key["kind"].str.startswith("level"))))
    bands = rows.assign(true=rows["gene"] == rows["cause"]).groupby(
        pd.cut(rows["probability"], [0.05, 0.2, 0.5, 0.8, 0.95, 1.01])
    )
    show("Calibration", bands.agg(genes=("true", "size"), stated=("probability", "mean"), true=("true", "mean")))

    key = key[key["kind"] == "level + 0.5 noise"].assign(kind="the gene is not measured")
    data, traits = data._replace(expression=data.expression.drop(columns=key["gene"])), traits[key.index]
    mediators = truth.network(data, traits=traits).mediators
    show("Without the mediators", scores(mediators, fall_in_lod(data, traits), key).reset_index())


if __name__ == "__main__":
    main()
