"""From the user's files to a study, one step at a time.

The workflow runs each step as a job. `twospls check` and the Python interface run the same steps in a row.
"""

import dataclasses
import os
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple, Protocol

import pandas as pd

from twospls.base.arrays import Blocks, Floats, Matrix, impute_means, names, positions
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.instruments import coverage
from twospls.instruments.choose import Instruments, choose
from twospls.instruments.cis import Settings
from twospls.instruments.strength import instrument_table
from twospls.qc import losses, scale
from twospls.qc.audit import Audit
from twospls.qc.components import principal_components
from twospls.qc.covariates import check_covariates
from twospls.qc.expression import ExpressionSettings, clean_phenotypes
from twospls.qc.genotypes import check_markers, clean_blocks
from twospls.qc.samples import check_samples
from twospls.read import ledger
from twospls.read.dataset import Phenotypes, read_files
from twospls.read.gene_map import GeneMap, read_placement
from twospls.read.genotypes.panel import Panel
from twospls.read.options import Options
from twospls.storage import npz
from twospls.study import Study

Section = Mapping[str, Any]  # of the config, or at least the keys that a step uses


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

    @classmethod
    def load(cls, paths: Any) -> "Clean":
        """From the files named clean and markers, without the audits."""
        return cls(npz.load(paths["clean"], Phenotypes), npz.load(paths["markers"], Audit).kept_names, {})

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
    panel, placed = inputs.panel, inputs.gene_map.markers
    chrom, position = placed.of_names(panel.markers, (panel.chrom, panel.position))
    limits = qc["min_marker_call_rate"], qc["min_maf"], qc["min_hwe_p_value"]
    panel = dataclasses.replace(panel, chrom=chrom, position=position)
    audit = check_markers(panel, inputs.blocks(), samples, *limits, genes=inputs.gene_map.genes.survey())
    losses.warn_of_losses(audit, chrom)
    return audit


def genotype_components(inputs: Inputs, samples: list[str], markers: list[str], qc: Section) -> Matrix:
    blocks = (block.values for block in clean_blocks(inputs.panel, inputs.blocks(), samples, markers))
    return principal_components(blocks, Matrix.without_rows(names(samples)), qc["genotype_pcs"], "genotype")


def clean_expression(
    inputs: Inputs, samples: list[str], components: Iterable[Matrix], qc: Section
) -> tuple[Phenotypes, Audit, Audit]:
    """Also the audits of the genes and of the covariates."""
    raw = inputs.phenotypes
    expression, *covariates = (
        table.take(table.rows, samples) for table in (raw.expression, raw.covariates, *components)
    )
    settings = ExpressionSettings(*(qc[key] for key in ExpressionSettings._fields))
    clean, genes, of_covariates = clean_phenotypes(expression, Matrix.stack(covariates), settings, raw.levels)
    losses.warn_of_losses(genes, inputs.gene_map.genes.of_names(genes.names)[0])
    return clean, genes, of_covariates


def quality_control(inputs: Inputs, qc: Section) -> Clean:
    """The four steps above."""
    samples = select_samples(inputs, qc)
    markers = select_markers(inputs, samples.kept_names, qc)
    components = genotype_components(inputs, samples.kept_names, markers.kept_names, qc)
    clean, genes, covariates = clean_expression(inputs, samples.kept_names, [components], qc)
    audits = {"samples": samples, "markers": markers, "genes": genes, "covariates": covariates}
    return Clean(clean, markers.kept_names, audits)


def without_filters(inputs: Inputs) -> Clean:
    """The same checks and warnings, but every gene and marker stays, and every sample that all tables have."""
    samples, raw = select_samples(inputs, {"min_sample_call_rate": 0, "max_sample_missing": 1}), inputs.phenotypes
    expression, covariates = (table.take(table.rows, samples.kept_names) for table in (raw.expression, raw.covariates))
    covariates, of_covariates = check_covariates(covariates, raw.levels)
    genes, filled = Audit.of("gene", expression.rows), expression._replace(values=impute_means(expression.values))
    scale.warn_of_raw_counts(expression.values, genes)
    scale.warn_of_absurd_values(filled, genes)
    audits = {"samples": samples, "genes": genes, "covariates": of_covariates}
    return Clean(Phenotypes(filled, covariates), inputs.panel.markers.tolist(), audits)


def choose_instruments(inputs: Inputs, clean: Clean, gene_map: GeneMap, cis: Section) -> Instruments:
    return choose(clean.phenotypes, clean.markers, clean.genotypes(inputs), gene_map, Settings(**cis))


def describe_instruments(inputs: Inputs, study: Study, instruments: Instruments) -> pd.DataFrame:
    table = instrument_table(study, instruments.choice.gene_tests)
    return table.assign(counted_allele=inputs.panel.allele[positions(inputs.panel.markers, table["marker"])])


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
