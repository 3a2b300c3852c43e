"""From clean data to the study that the estimator takes."""

import os
from collections.abc import Iterable
from typing import NamedTuple

import pandas as pd

from twospls.base.arrays import Blocks, Matrix, Names, Transform
from twospls.base.errors import InputError, first_names
from twospls.config.inputs import TARGET_GROUPS
from twospls.estimator.sample import full_sample
from twospls.instruments import coverage
from twospls.instruments.cis import Choice, Settings, map_instruments
from twospls.instruments.given import take_listed
from twospls.instruments.relatives import kinship_whitening
from twospls.qc.audit import Audit
from twospls.read import records
from twospls.read.dataset import Phenotypes
from twospls.read.gene_map import GeneMap
from twospls.read.identifiers import gene_speller
from twospls.study import Study, assemble


class Instruments(NamedTuple):
    choice: Choice
    nearest: dict[str, str]  # each placed gene's marker, if positions were used
    unused: pd.DataFrame  # gene, marker, reason: of the user's pairs
    kinship: Transform | None  # the whitening that cis mapping used


def choose(
    clean: Phenotypes, markers: list[str], genotypes: Blocks, gene_map: GeneMap, cis: Settings, placed: GeneMap
) -> Instruments:
    """Take the user's pairs, or else map them. `markers` are those that passed QC, and `placed` has any positions."""
    expression, sample = clean.expression, full_sample(clean.covariates.values)
    kinship = None
    if gene_map.is_listed:
        (choice, unused), nearest = take_listed(gene_map, placed, expression, markers, genotypes, sample, cis), {}
    else:
        genes, before = expression.rows.tolist(), Audit.of("gene", expression.rows)
        for note in coverage.chromosome_notes(gene_map):
            before.note(note)
        windows = coverage.locate(gene_map, genes, markers, cis.window)
        for warning in coverage.gaps(gene_map, genes, markers, windows):
            before.warn(warning)
        if cis.decorrelate and (kinship := kinship_whitening(expression, genotypes, sample, windows)):
            before.note("Some samples are closer kin than others, and cis mapping allows for that.")
        covered = windows.covered()
        choice = map_instruments(
            _whitened(expression, kinship),
            lambda: (_whitened(block, kinship) for block in genotypes(covered)),
            sample,
            windows,
            cis,
        )
        choice.audit.notes[:0], choice.audit.warnings[:0] = before.notes, before.warnings
        nearest, unused = windows.nearest_markers(), pd.DataFrame(columns=["gene", "marker", "reason"])
    choice.audit.note(f"Instruments: {len(choice.pairs):,} markers for {choice.audit.kept.sum():,} genes.")
    return Instruments(choice, nearest, unused, kinship)


def _whitened(rows: Matrix, whitening: Transform | None) -> Matrix:
    return rows._replace(values=whitening(rows.values)) if whitening else rows


def targets_of(targets: str, instruments: Instruments) -> list[str]:
    """`targets` is the config's: a group, or a file."""
    audit = instruments.choice.audit
    if targets in TARGET_GROUPS:
        return audit.kept_names if targets == "instrumented" else list(audit.names.tolist())
    wanted, unknown = listed_targets(os.path.expanduser(targets), audit.names)
    if unknown:
        audit.warn(f"{targets} lists targets that are absent or failed QC: {first_names(unknown)}.")
    return wanted


def build_study(clean: Phenotypes, genotypes: Blocks, instruments: Instruments, targets: Iterable[str]) -> Study:
    targets, pairs = set(targets), instruments.choice.pairs
    others = targets.difference(gene for gene, _ in pairs)
    nearest = {gene: marker for gene, marker in instruments.nearest.items() if gene in others}
    needed = Matrix.stack(genotypes([*(marker for _, marker in pairs), *nearest.values()]))
    return assemble(clean.expression, needed, clean.covariates, pairs, targets, nearest)


def listed_targets(path: str, genes: Names) -> tuple[list[str], list[str]]:
    """The file's genes that are among `genes`, and its others."""
    listed, known = list(map(gene_speller(genes.tolist()), records.read_gene_list(path))), set(genes)
    if known.isdisjoint(listed):
        raise InputError(
            f"{path} lists no gene that passed QC. It has {first_names(listed)}; the data have {first_names(genes)}.",
            "List one gene per line, named as in the expression file.",
        )
    unknown = [gene for gene in listed if gene not in known and gene.lower() not in ("gene", "target")]
    return [gene for gene in listed if gene in known], unknown
