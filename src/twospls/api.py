"""The estimator for a notebook."""

from collections.abc import Hashable, Iterable, Mapping
from dataclasses import dataclass, field
from typing import Any

import pandas as pd
from threadpoolctl import threadpool_limits

from twospls.confirm import refit
from twospls.confirm.linkage import TIGHT
from twospls.errors import InputError, check_choice
from twospls.estimator.sample import FOLDS, full_sample
from twospls.estimator.stage2 import STANDARD_ERRORS
from twospls.finemap import run
from twospls.finemap.genome import Genome, Placement, assemble
from twospls.finemap.tables import Tables
from twospls.instruments.strength import instrument_table
from twospls.methods import METHODS, prepare
from twospls.network.tables import cis_effect_table, edge_table
from twospls.progress import track
from twospls.read.frames import Frames, instrument_pairs, match_frames
from twospls.read.placed_frames import positions_from_frame


@dataclass(frozen=True)
class Network:
    """The tables of the workflow's files of the same names, less the columns that need a bootstrap."""

    edges: pd.DataFrame
    instruments: pd.DataFrame
    cis_effects: pd.DataFrame
    finemapped: pd.DataFrame = field(default_factory=lambda: Tables.empty().finemapped)
    signals: pd.DataFrame = field(default_factory=lambda: Tables.empty().signals)
    hotspots: pd.DataFrame = field(default_factory=lambda: Tables.empty().hotspots)


def fit(
    expression: pd.DataFrame,
    genotypes: pd.DataFrame,
    instruments: Mapping[Any, Any] | pd.DataFrame,
    seed: int = 1,
    *,
    covariates: pd.DataFrame | None = None,
    rule: str = "min",
    method: str = "2spls",
    targets: str | Iterable[Hashable] = "instrumented",
    confirm: bool = True,
    confirm_p_value: float | None = None,
    linkage: float = TIGHT,
    finemap: bool = True,
    finemap_fdr: float = run.FDR,
    gene_positions: pd.DataFrame | None = None,
    marker_positions: pd.DataFrame | None = None,
) -> Network:
    """Infer a gene regulatory network by two-stage penalized least squares.

    Samples are rows, and are matched by their index. Nothing is filtered, but a missing expression
    value or genotype is replaced by its column's mean, as in the workflow.

    Args:
        expression: samples x genes.
        genotypes: samples x markers.
        instruments: maps a gene to its own marker or markers, or is a table with the columns
            `gene` and `marker`. No marker may belong to two genes.
        seed: draws the folds of the cross-validation.
        covariates: samples x covariates. A column that is not numeric is a category.
        rule: "min" takes the lowest cross-validated error; "1se" takes a smaller model within one
            standard error of it.
        method: "2spls", or one of its rivals: "2sal", "2sls", "al" or "sml". See docs/simulation.md.
        targets: the genes whose regulators are sought: "instrumented", "all", or a list.
        confirm: whether to test each edge by classical 2SLS on its regulator's own markers.
        confirm_p_value: the p-value under which an edge is confirmed. The default is 0.04 divided
            by the number of candidate regulators of a target.
        linkage: the |r| between two genes' instruments from which the genes count as linked.
        finemap: whether to give each gene at a locus its probability of being the cause. It uses
            all genes and markers, and all genes are targets unless `targets` lists some.
        finemap_fdr: the false discovery rate of the signals that are listed.
        gene_positions: `gene`, `chrom`, `start` and `end`. With them any gene can be named as a
            cause; without them only a gene with an instrument can.
        marker_positions: `marker`, `chrom` and `position`. `gene_positions` needs them.

    Raises:
        ValueError: if the arguments do not fit together. The message says why.
    """
    check_choice("rule", rule, STANDARD_ERRORS)
    check_choice("method", method, METHODS)
    for name, value in {"confirm_p_value": confirm_p_value, "linkage": linkage, "finemap_fdr": finemap_fdr}.items():
        if value is not None and not 0 < value <= 1:
            raise InputError(f"`{name}` is {value}.", "Make it more than 0 and at most 1.")
    pairs, frames = instrument_pairs(instruments), match_frames(expression, genotypes, covariates)
    listed = None if isinstance(targets, str) else [str(gene) for gene in targets]
    study = frames.study(pairs, targets if listed is None else listed)
    system = study.system
    with threadpool_limits(1):  # more threads gain little here, and change the last digits
        sample = full_sample(system.covariates, seed)
        if sample.freedom + 1 < FOLDS:
            raise InputError(
                f"{system.samples} samples are too few for {len(system.covariates)} covariates.", "Use fewer."
            )
        found = Tables.empty()
        if finemap:
            genome = _genome(frames, pairs, gene_positions, marker_positions)
            found = run.finemap(genome, finemap_fdr, seed).only(listed)
        selector = prepare(system, sample, rule, method)
        edges = selector.select(track(system.targets, "targets", terminal=True))
        confirmation = refit.confirm(selector, edges, confirm_p_value) if confirm else None
        tables = (
            edge_table(study, edges, confirmation, linkage, finemapped=found.finemapped if finemap else None),
            instrument_table(study),
            cis_effect_table(study, edges),
            *found,
        )
    genes, markers = ({str(label): label for label in frame.columns} for frame in (expression, genotypes))
    labels = {"regulator": genes, "target": genes, "gene": genes, "marker": markers}
    for table in tables:  # labels that are not text, such as numbers, go back to what they were
        for column in labels.keys() & set(table.columns):
            table[column] = table[column].map(labels[column]) if len(table) else table[column]
    return Network(*tables)


def _genome(
    frames: Frames, pairs: list[tuple[str, str]], of_genes: pd.DataFrame | None, of_markers: pd.DataFrame | None
) -> Genome:
    if of_genes is not None and of_markers is None:
        raise InputError("`gene_positions` cannot tie genes to markers alone.", "Give `marker_positions` too.")
    placement = Placement(
        positions_from_frame(of_genes, "gene", frames.expression.columns),
        positions_from_frame(of_markers, "marker", frames.genotypes.columns),
        ["`gene_positions`", "`marker_positions`"],
    )
    expression, calls = frames.whole("expression"), frames.whole("genotypes")
    markers = calls.rows.tolist()
    return assemble(
        expression, frames.covariates, markers, lambda some: [calls.take(some, calls.columns)], placement, pairs
    )
