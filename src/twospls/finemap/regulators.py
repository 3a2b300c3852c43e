"""The candidate genes of all loci in one ranking: which gene to test next."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from twospls.finemap.explanations import LEAST_PROBABILITY
from twospls.results import name_list, split_names

_PLACE = ["marker", "chrom", "start", "end"]
WHOLE_NUMBERS = dict.fromkeys(["hotspot", "start", "end"], "Int64")  # the columns that may have gaps
_COLUMNS = ["regulator", "expected_targets", "probability", "locus_targets", "passed_targets", "hotspot", *_PLACE]
_COLUMNS += ["rivals", "rival_probabilities", "unexplained"]
_MOST_RIVALS = 5
Row = dict[Any, Any]


def rank_regulators(
    finemapped: pd.DataFrame, signals: pd.DataFrame, hotspots: pd.DataFrame, fdr: float
) -> pd.DataFrame:
    """A row for each candidate at each locus, the one with the most expected targets first.

    Only listed signals count. Thousands of doubtful ones would add up to a high rank for a gene that does nothing.
    """
    about = signals[["signal", "target", *_PLACE, "unexplained", "hotspot"]].assign(acts=signals["probability"])
    pairs = finemapped.dropna(subset="signal").astype({"signal": int}).merge(about.astype({"signal": int}))
    pairs = pairs.assign(passed=pairs["q_value"] <= fdr)
    rows = [*_at_hotspots(pairs, about, hotspots), *_elsewhere(pairs[pairs["hotspot"].isna()])]
    table = pd.DataFrame(rows, columns=_COLUMNS).astype(WHOLE_NUMBERS)
    return table.sort_values(["expected_targets", "regulator"], ascending=[False, True], ignore_index=True)


def candidates_of(hotspot: Mapping[str, Any]) -> dict[str, float]:
    """From a row of the hotspots' table: each candidate's probability, best first."""
    return _paired(hotspot["candidates"], hotspot["probabilities"])


def rivals_of(regulator: Mapping[str, Any]) -> dict[str, float]:
    """The same for the rivals in a row of the ranking."""
    return _paired(regulator["rivals"], regulator["rival_probabilities"])


def _paired(genes: str, probabilities: str) -> dict[str, float]:
    return dict(zip(split_names(genes), map(float, split_names(probabilities)), strict=True))


def _at_hotspots(pairs: pd.DataFrame, signals: pd.DataFrame, hotspots: pd.DataFrame) -> Iterator[Row]:
    """The cause of a hotspot moves all its targets, so the indirect ones count too, as they would in a knock-out."""
    by_target = signals.groupby(["hotspot", "target"])["acts"].max().groupby("hotspot")
    acting, targets = by_target.sum(), by_target.size()
    for hotspot in hotspots.to_dict("records"):
        number, shares = hotspot["hotspot"], candidates_of(hotspot)
        if number not in acting.index:  # none of its targets is among those that the user listed
            continue
        own = pairs[pairs["hotspot"].isin([number])].groupby("regulator")[["probability", "passed"]].sum()
        passed = own[own["passed"] > 0]
        named = {gene: share for gene, share in shares.items() if share >= LEAST_PROBABILITY}
        named |= {gene: shares.get(gene, total / acting[number]) for gene, total in passed["probability"].items()}
        for gene, share in named.items():
            yield {key: hotspot[key] for key in ("hotspot", "unexplained", *_PLACE)} | {
                "regulator": gene,
                "expected_targets": share * acting[number],
                "probability": share,
                "locus_targets": int(targets[number]),
                "passed_targets": int(passed["passed"].get(gene, 0)),
                **_rivals(gene, shares),
            }


def _elsewhere(pairs: pd.DataFrame) -> Iterator[Row]:
    """A gene's locus is that of its edges. Averages weigh each edge by its probability, so faint ones do not dilute."""
    pairs = pairs.assign(weight=pairs["probability"] / pairs.groupby("regulator")["probability"].transform("sum"))
    met = pairs[["regulator", "signal", "weight"]].merge(
        pairs[["regulator", "signal", "probability"]].rename(columns={"regulator": "candidate"})
    )
    shares: dict[str, dict[str, float]] = {}
    weighted = (met["weight"] * met["probability"]).groupby([met["regulator"], met["candidate"]]).sum()
    for (gene, candidate), share in weighted.sort_values(ascending=False, kind="stable").to_dict().items():
        shares.setdefault(gene, {})[candidate] = share
    pairs = pairs.assign(bare=pairs["weight"] * pairs["acts"] * pairs["unexplained"])
    totals = pairs.groupby("regulator").agg(
        expected_targets=("probability", "sum"),
        locus_targets=("signal", "size"),
        passed_targets=("passed", "sum"),
        unexplained=("bare", "sum"),
    )
    best = pairs.sort_values("probability", ascending=False, kind="stable").drop_duplicates("regulator")
    for row in best[["regulator", *_PLACE]].join(totals, on="regulator").to_dict("records"):
        gene = row["regulator"]
        yield row | {"probability": min(shares[gene][gene], 1)} | _rivals(gene, shares[gene])


def _rivals(gene: str, shares: Mapping[str, float]) -> Row:
    others = [other for other, share in shares.items() if other != gene and share >= LEAST_PROBABILITY][:_MOST_RIVALS]
    return {"rivals": name_list(others), "rival_probabilities": ",".join(f"{shares[other]:.2g}" for other in others)}
