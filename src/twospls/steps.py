"""From the user's files to a study, one step at a time.

The workflow runs each step as a job. `twospls check` and the Python interface run the same steps in a row.
"""

import dataclasses
import os
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cached_property
from types import MappingProxyType
from typing import Any, NamedTuple, Protocol

import pandas as pd

from twospls.base.arrays import Blocks, Floats, Matrix, names, positions
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.base.log_capture import captured
from twospls.instruments import coverage
from twospls.instruments.choose import Instruments, choose
from twospls.instruments.cis import Settings
from twospls.instruments.heterozygote import check_heterozygote
from twospls.instruments.strength import instrument_table
from twospls.noise.covariance import Noise
from twospls.noise.turn import Turn
from twospls.qc import losses
from twospls.qc.audit import Audit
from twospls.qc.components import principal_components
from twospls.qc.covariates import check_markers_vary
from twospls.qc.expression import ExpressionSettings, clean_phenotypes
from twospls.qc.genotypes import check_markers, clean_blocks
from twospls.qc.individuals import as_individuals
from twospls.qc.samples import check_samples
from twospls.qc.sex import sex_covariates
from twospls.qc.survey import survey, with_places
from twospls.read import ledger
from twospls.read.dataset import Phenotypes, read_files
from twospls.read.gene_map import GeneMap, check_assemblies, marker_positions, read_placement
from twospls.read.genotypes.panel import Panel
from twospls.read.options import Options
from twospls.read.positions import Positions
from twospls.storage import npz
from twospls.study import Study

Section = Mapping[str, Any]  # of the config, or at least the keys that a step uses
_NONE: Mapping[str, Any] = MappingProxyType({})


class Inputs(Protocol):
    """A data set as it was read."""

    @property
    def phenotypes(self) -> Phenotypes: ...
    @property
    def panel(self) -> Panel: ...
    @property
    def gene_map(self) -> GeneMap: ...
    def blocks(self) -> Iterator[Floats]:
        """The genotypes, anew."""


class Stored:
    """Inputs on disk, by the names phenotypes, genotypes and gene_map. A step loads only those that it uses."""

    def __init__(self, paths: Any) -> None:
        self.paths = paths

    @classmethod
    def in_folder(cls, folder: Location) -> "Stored":
        return cls({key: os.path.join(folder, key) for key in ("phenotypes", "genotypes", "gene_map")})

    @cached_property
    def phenotypes(self) -> Phenotypes:
        return npz.load(self.paths["phenotypes"], Phenotypes)

    @cached_property
    def panel(self) -> Panel:
        return npz.load(self.paths["genotypes"], Panel)

    @cached_property
    def gene_map(self) -> GeneMap:
        return npz.load(self.paths["gene_map"], GeneMap)

    def blocks(self) -> Iterator[Floats]:
        return npz.blocks(self.paths["genotypes"])


class Clean(NamedTuple):
    """What passed QC."""

    phenotypes: Phenotypes
    markers: list[str]
    audits: dict[str, Audit]  # by step
    individuals: pd.DataFrame  # of the samples that were averaged: each one's individual

    @classmethod
    def load(cls, paths: Any) -> "Clean":
        """From the files named clean and markers, without the last two."""
        return cls(
            npz.load(paths["clean"], Phenotypes), npz.load(paths["markers"], Audit).kept_names, {}, pd.DataFrame()
        )

    def genotypes(self, inputs: Inputs) -> Blocks:
        samples = self.phenotypes.expression.columns.tolist()
        return lambda wanted: clean_blocks(inputs.panel, inputs.blocks(), samples, wanted)


def read(files: Mapping[str, str], options: Section, paths: Mapping[str, Location]) -> ledger.Ledger:
    """From the user's `files`, by config key, to the `paths` that `Stored` takes."""
    with ledger.recording(ledger.Ledger()) as said, npz.writing(paths["genotypes"], compress=True) as writer:
        phenotypes, panel, gene_map = read_files(files, Options(**options), writer)
        writer.finish(panel)
    npz.save(paths["phenotypes"], phenotypes)
    npz.save(paths["gene_map"], gene_map, compress=True)
    return said


def select_samples(inputs: Inputs, qc: Section) -> Audit:
    limits = qc["min_sample_call_rate"], qc["max_sample_missing"]
    return check_samples(inputs.phenotypes, inputs.panel, inputs.blocks(), *limits)


def select_markers(inputs: Inputs, samples: list[str], qc: Section) -> Audit:
    panel, limits = (
        with_places(inputs.panel, inputs.gene_map.markers),
        (qc["min_marker_call_rate"], qc["min_maf"], qc["min_hwe_p_value"]),
    )
    audit = check_markers(panel, inputs.blocks(), samples, *limits, genes=inputs.gene_map.genes.survey())
    losses.warn_of_losses(audit, panel.chrom)
    return audit


def genotype_components(inputs: Inputs, samples: list[str], markers: list[str], qc: Section) -> Matrix:
    blocks = (block.values for block in clean_blocks(inputs.panel, inputs.blocks(), samples, markers))
    return principal_components(blocks, Matrix.without_rows(names(samples)), qc["genotype_pcs"], "genotype")


def quality_control(inputs: Inputs, qc: Section, files: Mapping[str, str] = _NONE, options: Section = _NONE) -> Clean:
    """`qc` also has the key `decorrelate`. Beside `instruments`, only the `files` may say which markers lie on X."""
    samples = select_samples(inputs, qc)
    markers = select_markers(inputs, samples.kept_names, qc)
    components = genotype_components(inputs, samples.kept_names, markers.kept_names, qc)
    settings = ExpressionSettings(*(qc[key] for key in ExpressionSettings._fields))
    placed = inputs.gene_map.markers
    if "placed_markers" in files:
        with _unsaid():
            placed = marker_positions(files["placed_markers"], inputs.panel, Options(**options))
    clean = _clean(inputs, samples, markers.kept_names, placed, [components], settings, filters=True)
    genes = clean.audits["genes"]
    losses.warn_of_losses(genes, inputs.gene_map.genes.of_names(genes.names)[0])
    return clean._replace(audits={"samples": samples, "markers": markers} | clean.audits)


def without_filters(inputs: Inputs, decorrelate: bool) -> Clean:
    """The same checks and corrections, but every marker stays, and every sample that all tables have."""
    samples = select_samples(inputs, {"min_sample_call_rate": 0, "max_sample_missing": 1})
    settings = ExpressionSettings(decorrelate=decorrelate)
    return _clean(inputs, samples, inputs.panel.markers.tolist(), inputs.gene_map.markers, [], settings, filters=False)


def _clean(
    inputs: Inputs,
    samples: Audit,
    markers: list[str],
    placed: Positions,
    components: list[Matrix],
    settings: ExpressionSettings,
    filters: bool,
) -> Clean:
    raw, kept = inputs.phenotypes, samples.kept_names
    expression, *tables = (table.take(table.rows, kept) for table in (raw.expression, raw.covariates, *components))
    covariates, panel = Matrix.stack(tables), with_places(inputs.panel, placed)
    calls, on_x = survey(panel, inputs.blocks(), kept, markers, inputs.gene_map.genes)
    if settings.decorrelate and on_x.any():
        covariates = Matrix.stack([covariates, sex_covariates(calls[on_x], calls[~on_x], covariates, samples)])
    clean, genes, of_covariates = clean_phenotypes(expression, covariates, settings, raw.levels, filters, raw.source)
    check_markers_vary(calls, clean.covariates, raw.levels)
    clean, joined = as_individuals(clean, calls if settings.decorrelate else calls[:0], samples)
    return Clean(clean, markers, {"samples": samples, "genes": genes, "covariates": of_covariates}, joined)


def choose_instruments(
    inputs: Inputs,
    clean: Clean,
    gene_map: GeneMap,
    cis: Section,
    files: Mapping[str, str] = _NONE,
    options: Section = _NONE,
) -> Instruments:
    """The user's pairs are held to the positions, if the data set has any."""
    placed, own = inputs.gene_map, inputs.gene_map.in_expression
    if placed.is_listed and ("plotted_positions" in files or len(own.name)):
        reading, genes = Options(**options), clean.phenotypes.expression.rows.tolist()
        check_assemblies(files.get("plotted_positions", ""), files.get("placed_markers", ""), inputs.panel, reading)
        with _unsaid():
            placed = read_placement(files, genes, inputs.panel, reading)
            placed = placed if len(placed.genes.name) else dataclasses.replace(placed, genes=own)
    chosen = choose(clean.phenotypes, clean.markers, clean.genotypes(inputs), gene_map, Settings(**cis), placed)
    if not any(inputs.panel.allele) and not options.get("genotype_codes"):  # only a plain table can be miscoded
        check_heterozygote(chosen.choice.pairs, clean.phenotypes, clean.genotypes(inputs), isinstance(inputs, Stored))
    return chosen


def describe_instruments(inputs: Inputs, study: Study, instruments: Instruments) -> pd.DataFrame:
    table = instrument_table(study.whitened(instruments.kinship), instruments.choice.gene_tests)
    return table.assign(counted_allele=inputs.panel.allele[positions(inputs.panel.markers, table["marker"])])


def decorrelated(study: Study, noise: Noise, turn: Turn) -> Study:
    """Less as much of the noise as the data clearly show. If that is none, no digit changes.

    Fine-mapping always takes out all of it. But without shared noise its directions are those of weak edges, which
    2SPLS would lose.
    """
    kinship, directions = noise.kinship, len(noise.evident.variances)
    if directions or kinship.is_evident:
        study = study.whitened(turn.on_samples(noise.evident_whitening))
    found = {"kinship": round(kinship.share * kinship.is_evident, 4), "shared_directions": directions}
    return dataclasses.replace(study, noise=found)


def placement(inputs: Inputs, clean: Clean, files: Mapping[str, str], options: Section) -> GeneMap:
    """The positions for fine-mapping. Beside `instruments` they are optional, so a fault in them is only a warning."""
    if not inputs.gene_map.is_listed:
        return inputs.gene_map
    genes = clean.phenotypes.expression.rows.tolist()
    try:
        placed = read_placement(files, genes, inputs.panel, Options(**options))
        if len(placed.genes.name) and not placed.names_any(genes):
            ledger.warn(f"Fine-mapping runs without gene positions: {placed.sources[0]} places none of the genes.")
        elif len(placed.genes.name) and not set(clean.markers).isdisjoint(placed.markers.name):
            windows = coverage.locate(placed, genes, clean.markers, 0)
            for warning in coverage.gaps(placed, genes, clean.markers, windows):
                ledger.warn(warning)
    except InputError as error:
        ledger.warn(f"Fine-mapping runs without positions. {error}")
        return inputs.gene_map
    return placed


def known_genes(inputs: Inputs, files: Mapping[str, str] = _NONE, options: Section = _NONE) -> list[str]:
    """Those of the expression, and then those that only have a position."""
    genes, placed = inputs.phenotypes.expression.rows.tolist(), inputs.gene_map
    if placed.is_listed:
        with _unsaid():
            placed = read_placement(files, genes, inputs.panel, Options(**options))
    return list(dict.fromkeys([*genes, *placed.genes.name]))


@contextmanager
def _unsaid() -> Iterator[None]:
    """For a look at the optional positions, whose faults `placement` reports."""
    with suppress(InputError), captured(lambda *_: None), ledger.recording(ledger.Ledger()):
        yield
