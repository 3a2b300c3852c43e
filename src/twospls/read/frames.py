"""Tables in memory, as the same data set that files give."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, names
from twospls.base.errors import InputError, first_names
from twospls.estimator.sample import FOLDS
from twospls.read.arguments import as_frames, as_pairs
from twospls.read.dataset import Phenotypes
from twospls.read.framed_values import as_covariates, as_genotypes, as_numbers, numeric_columns
from twospls.read.gene_map import GeneMap
from twospls.read.gene_names import check_gene_names
from twospls.read.genotypes.panel import Panel
from twospls.read.limits import BLOCK_CELLS
from twospls.read.pairs import Listing
from twospls.read.placed_frames import positions_from_frame
from twospls.read.significance import find_significance

Labels = dict[str, dict[str, Hashable]]  # for "gene", "marker" and "trait": by name, the label that the caller used


class Frames(NamedTuple):
    phenotypes: Phenotypes
    panel: Panel
    gene_map: GeneMap
    calls: Floats
    labels: Labels

    def blocks(self) -> Iterator[Floats]:
        return iter(np.array_split(self.calls, self.calls.size // BLOCK_CELLS + 1))


def relabel(table: pd.DataFrame, labels: Labels) -> pd.DataFrame:
    """In a table of results, labels that were not text, such as numbers, go back to what they were."""
    kinds = {"regulator": "gene", "target": "gene", "gene": "gene", "marker": "marker", "trait": "trait"}
    known = [column for column in table.columns if kinds.get(column) in labels and len(table)]
    return table.assign(**{column: table[column].map(_or_itself(labels[kinds[column]])) for column in known})


def _or_itself(labels: dict[str, Hashable]) -> Callable[[str], Hashable]:
    """A gene that was not measured has no label."""
    return lambda name: labels.get(name, name)


def listing_of(instruments: Any) -> Listing:
    """Only the table of a scan, which has p-values and is pruned, may give a marker to two genes."""
    table = as_pairs(instruments)
    stated = find_significance(list(table.columns))
    p_values = stated.of(as_numbers(table.iloc[:, stated.columns]).T, "`instruments`")
    pairs = zip(map(str, table["gene"]), map(str, table["marker"]), strict=True)
    listing = Listing.of(pairs, p_values, bool(stated.columns))
    owners: dict[str, str] = {}
    for gene, marker in listing.pairs:
        if owners.setdefault(marker, gene) != gene and not listing.is_scan:
            raise InputError(
                f"Marker {marker!r} is an instrument of both {owners[marker]!r} and {gene!r}.", "Keep it for one gene."
            )
    if not owners:
        raise InputError("No gene has an instrument.", "Give `instruments` a marker for at least one gene.")
    return listing


def read_frames(
    expression: Any,
    genotypes: Any,
    covariates: Any = None,
    listing: Listing | None = None,
    gene_positions: pd.DataFrame | None = None,
    marker_positions: pd.DataFrame | None = None,
    targets: Iterable[str] = (),
) -> Frames:
    """The `targets`, and the genes and markers of a plain `listing`, must be columns of numbers."""
    given = {"expression": expression, "genotypes": genotypes} | (
        {} if covariates is None else {"covariates": covariates}
    )
    frames = as_frames(given)
    labels = {
        kind: {str(label): label for label in frames[name].columns}
        for kind, name in (("gene", "expression"), ("marker", "genotypes"))
    }
    frames = {name: with_text_labels(name, frame) for name, frame in frames.items()}
    if len(shared := set.intersection(*(set(frame.index) for frame in frames.values()))) < FOLDS:
        raise InputError(
            f"The tables share {len(shared)} samples, and cross-validation needs {FOLDS}. "
            + "; ".join(f"{name} has {first_names(frame.index)}" for name, frame in frames.items()),
            "Put samples in rows, with the same index in every table.",
        )
    pairs = listing.pairs if listing and not listing.is_scan else []
    genes = numeric_columns("expression", frames["expression"], {*targets, *(gene for gene, _ in pairs)}, shared)
    calls = as_genotypes(numeric_columns("genotypes", frames["genotypes"], {marker for _, marker in pairs}, shared))
    check_gene_names("`expression`", genes.rows, refuse=False)
    encoded = as_covariates(frames.get("covariates", frames["expression"].iloc[:, :0]))

    if gene_positions is not None and marker_positions is None:
        raise InputError("`gene_positions` is given without the markers' positions.", "Give `marker_positions` too.")
    gene_map = GeneMap.of(
        ["`gene_positions`", "`marker_positions`"],
        positions_from_frame(gene_positions, "gene", frames["expression"].columns),
        positions_from_frame(marker_positions, "marker", frames["genotypes"].columns),
    )
    blank, span = (
        names([""] * len(calls.rows)),
        (extreme.reduce(calls.values, axis=None) for extreme in (np.fmin, np.fmax)),
    )
    lowest, highest = map(float, span)
    panel = Panel(calls.rows, calls.columns, lowest, highest, blank, np.zeros(len(blank), np.int64), blank)
    return Frames(Phenotypes(genes, encoded.matrix, encoded.levels), panel, gene_map, calls.values, labels)


def with_text_labels(name: str, frame: pd.DataFrame) -> pd.DataFrame:
    frame = frame.set_axis(list(map(str, frame.index))).set_axis(list(map(str, frame.columns)), axis=1)
    for labels in (frame.index, frame.columns):
        if labels.has_duplicates:
            raise InputError(
                f"`{name}` repeats {first_names(labels[labels.duplicated()].unique())}.", "Make the labels unique."
            )
    return frame
