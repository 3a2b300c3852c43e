"""Map cis-eQTL, and give each marker to at most one gene."""

import tempfile
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers, Matrix, among
from twospls.base.errors import InputError
from twospls.config.defaults import DEFAULTS
from twospls.estimator.sample import Sample
from twospls.instruments.association import p_values
from twospls.instruments.disk_rows import DiskRows
from twospls.instruments.permutation import PermutationTest
from twospls.instruments.windows import Windows
from twospls.qc.audit import Audit

# Strengths are compared at this many decimals, so that rounding error does not decide a tie.
DECIMALS = 10
NO_INSTRUMENT = "No instrument for"  # such genes stay in the study
# The nominal test permutes a few times too, only to learn how many genes it passes by chance.
_PILOT_PERMUTATIONS = 10
_LAX = 1 / 3  # of the genes
_Blocks = Callable[[], Iterable[Matrix]]


class Settings(NamedTuple):
    window: int = DEFAULTS["cis"]["window"]
    p_value: float = DEFAULTS["cis"]["p_value"]
    max_correlation: float = DEFAULTS["cis"]["max_correlation"]
    max_instruments: int = DEFAULTS["cis"]["max_instruments"]
    test: str | None = DEFAULTS["cis"]["test"]
    permutations: int = DEFAULTS["cis"]["permutations"]
    fdr: float = DEFAULTS["cis"]["fdr"]
    seed: int = 0
    decorrelate: bool = DEFAULTS["decorrelate"]


class Choice(NamedTuple):
    pairs: list[tuple[str, str]]  # gene, marker
    audit: Audit  # why each other gene has none
    gene_tests: pd.DataFrame | None = None  # gene, permutation_p_value, q_value


def map_instruments(
    expression: Matrix, genotypes: _Blocks, sample: Sample, windows: Windows, settings: Settings
) -> Choice:
    """`genotypes` gives blocks of markers. It is called again if the nominal test proves too lax for their number."""
    with tempfile.TemporaryFile() as file:
        return _map(expression, genotypes, sample, windows, settings, DiskRows(file, len(expression.columns)))


def _map(
    expression: Matrix,
    genotypes: _Blocks,
    sample: Sample,
    windows: Windows,
    settings: Settings,
    directions: DiskRows,
) -> Choice:
    responses, _ = sample.standardise(expression.take(windows.genes, expression.columns).values)
    strict = settings.test == "permutation"
    chance = PermutationTest(responses, sample, settings.permutations if strict else _PILOT_PERMUTATIONS, settings.seed)
    found = [np.zeros((3, 0))]
    for gene, places, markers in by_window(genotypes(), sample, windows):
        chance.add(gene, markers)
        correlation = markers @ responses[gene]
        hits = np.flatnonzero(p_values(correlation, sample.freedom) < settings.p_value)
        for hit in hits:
            directions.add(int(places[hit]), markers[hit])
        found.append(np.array([places[hits], np.full(len(hits), gene), -np.abs(correlation[hits]).round(DECIMALS)]))
    candidates = np.hstack(found)
    marker, gene_of, weakness = candidates[:, np.lexsort(candidates)]
    ranked = np.column_stack([gene_of, marker]).astype(np.int64)

    audit, tested, gene_tests = Audit.of("gene", expression.rows), windows.stop > windows.first, None

    by_chance = p_values(chance.best[tested, 1 : 1 + _PILOT_PERMUTATIONS], sample.freedom) < settings.p_value
    if not strict and tested.any() and by_chance.mean() > _LAX:
        lead = (
            f"With the samples shuffled, {by_chance.mean():.0%} of the genes still have a cis marker with p under "
            f"{settings.p_value:g}"
        )
        # A user who raised the p-value has asked for a lax test.
        if settings.test is None and settings.decorrelate and settings.p_value <= Settings().p_value:
            choice = map_instruments(expression, genotypes, sample, windows, settings._replace(test="permutation"))
            choice.audit.note(f"{lead}, so the permutation test was used. `cis: test` overrules that.")
            return choice
        audit.warn(
            f"{lead}, so many instruments may be false positives. Set `cis: {{test: permutation}}`, which allows for "
            "the number of markers in each window."
        )

    def keep(genes: Integers | slice | np.ndarray | list[int], otherwise: str) -> None:
        audit.drop(~among(audit.names, windows.genes[genes]), otherwise, verb=NO_INSTRUMENT)

    keep(slice(None), "no position")
    keep(np.isfinite(windows.distance), "no marker on its chromosome")
    keep(tested, f"no marker within {settings.window:,} bp")
    keep(ranked[:, 0], f"no marker with p under {settings.p_value:g}")
    if strict:
        q_values = chance.q_values(tested)
        passed = tested & (q_values <= settings.fdr)
        keep(passed, f"permutation q-value over {settings.fdr:g}")
        ranked = ranked[-weakness > chance.thresholds(passed)[ranked[:, 0]]]
        gene_tests = pd.DataFrame(
            {"gene": windows.genes, "permutation_p_value": chance.p_values(), "q_value": q_values}
        )
    chosen = assign_markers(map(np.ndarray.tolist, ranked), directions, settings)
    keep(list(chosen), "its markers went to other genes")
    advice = windows.advice()
    if not chosen:
        raise InputError(
            f"No gene has an instrument ({audit.explain()}).",
            "Check that genes and markers are placed on the same assembly, in base pairs. "
            f"Then widen `cis: window` or raise `cis: {'fdr' if strict else 'p_value'}`. {advice}".strip(),
        )
    if advice:
        audit.warn(f"Only {tested.sum():,} genes have a marker within {settings.window:,} bp. {advice}")
    pairs = [(str(windows.genes[gene]), str(windows.markers[marker])) for gene in chosen for marker in chosen[gene]]
    return Choice(pairs, audit, gene_tests)


def by_window(genotypes: Iterable[Matrix], sample: Sample, windows: Windows) -> Iterator[tuple[int, Integers, Floats]]:
    """A gene, and the places and standardised genotypes of its window's markers in one block."""
    index = pd.Index(windows.markers)
    for block in genotypes:
        place = index.get_indexer(pd.Index(block.rows))
        order = np.argsort(place)
        place, (markers, _) = place[order], sample.standardise(block.values[order])
        first, stop = np.searchsorted(place, windows.first), np.searchsorted(place, windows.stop)
        for gene in np.flatnonzero(stop > first).tolist():
            yield gene, place[first[gene] : stop[gene]], markers[first[gene] : stop[gene]]


def assign_markers(candidates: Iterable[list[int]], directions: DiskRows, settings: Settings) -> dict[int, list[int]]:
    """Go through all (gene, marker) pairs from the strongest down.

    A contested marker thus goes to the gene with the stronger association, and the other gene
    moves on to its next candidate. It skips markers in tight linkage with the one that it lost:
    they carry the same signal, and would make the two genes' instruments collinear.
    """
    chosen, signals, taken = dict[int, list[int]](), defaultdict[int, list[int]](list), set()
    for gene, marker in candidates:
        if len(chosen.get(gene, [])) == settings.max_instruments:
            continue
        linkage = (abs(float(directions[marker] @ directions[other])) for other in signals[gene])
        if all(round(r, DECIMALS) < settings.max_correlation for r in linkage):
            signals[gene].append(marker)
            if marker not in taken:
                chosen.setdefault(gene, []).append(marker)
                taken.add(marker)
    return chosen
