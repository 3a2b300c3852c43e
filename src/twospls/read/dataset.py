"""All of a data set's files, read together so that every problem is reported at once."""

from collections import deque
from collections.abc import Iterator, Mapping, Sized
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from typing import NamedTuple

from twospls.base import memory
from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError, Problems
from twospls.config.inputs import paths_of
from twospls.read import assemblies, ledger
from twospls.read.batches import join_expression
from twospls.read.covariates import Covariates, read_covariates
from twospls.read.expression import Expression, read_expression
from twospls.read.gene_map import GeneMap, read_gene_map
from twospls.read.gene_names import check_gene_names
from twospls.read.genotypes.batches import into_batches, samples_of_batches, store_batches
from twospls.read.genotypes.formats import open_genotypes
from twospls.read.genotypes.panel import Panel
from twospls.read.genotypes.source import Source
from twospls.read.options import Options
from twospls.read.samples import MatchedSamples, as_donors, match_samples, read_sample_map
from twospls.read.tables import open_table
from twospls.storage import npz

_GENE_MAP = ("gene_positions", "marker_positions", "instruments")


@dataclass(frozen=True)
class Phenotypes:
    expression: Matrix
    covariates: Matrix
    levels: dict[str, list[str]] = field(default_factory=dict)  # as in `Covariates`
    renamed: dict[str, str] = field(default_factory=dict)  # as in `MatchedSamples`, for the files that are read later
    source: str = ""  # the files of the expression, for messages


class Dataset(NamedTuple):
    phenotypes: Phenotypes
    panel: Panel
    gene_map: GeneMap


def read_files(files: Mapping[str, str], options: Options, writer: npz.Writer) -> Dataset:
    """Read `files`, by config key. The genotypes go to `writer`."""
    problems, donors, tables = Problems(), dict[str, str](), dict[str, Expression]()
    for path in paths_of(files, "expression"):
        with _reading([path], problems):
            tables[path] = read_expression(path, options.hints("expression", path))
    for path in paths_of(files, "sample_map"):
        with _reading([path], problems):
            donors = read_sample_map(open_table(path, options.hints("sample_map", path)), _labels(tables, {}), donors)
    given = next(iter(tables.values()), None)
    matched, panel, unplaced = _read_genotypes(paths_of(files, "genotypes"), tables, donors, options, writer, problems)

    covariates = None
    with _reading(paths_of(files, "covariates"), problems):
        if "covariates" in files and matched:
            paths, samples = paths_of(files, "covariates"), matched.expression.columns
            covariates = read_covariates(paths, samples, matched.renamed, options)
            ledger.note(f"Covariates: {len(covariates.rows):,}, with categories as indicators")
        elif "covariates" in files:
            table = open_table(files["covariates"], options.hints("covariates", files["covariates"]))
            deque(table.rows(), 0)  # all that can be checked without the samples
    genes = matched.expression.rows if matched else given.matrix.rows if given else names([])
    with memory.explained(_while_reading([files[key] for key in _GENE_MAP if key in files])):
        own = given.positions if given else None
        gene_map = read_gene_map(files, genes.tolist(), own, panel, options, faults := Problems(), unplaced)
        if given and len(genes) and given.other_names.keys() >= set(genes) and not gene_map.names_any(genes.tolist()):
            genes = names(given.other_names[gene] for gene in genes)
            ledger.note(f"Genes are named by the second column of {files['expression']}, as the first has row numbers")
            gene_map = read_gene_map(files, genes.tolist(), own, panel, options, faults := Problems(), unplaced)
    problems.messages += faults.messages
    problems.raise_any()
    assert matched is not None
    assert panel is not None
    covariates = covariates or Covariates.of({}, matched.expression.columns.tolist())
    expression = matched.expression._replace(rows=genes)
    phenotypes = Phenotypes(expression, covariates.matrix, covariates.levels, matched.renamed, ", ".join(tables))
    return Dataset(phenotypes, panel, gene_map)


def _labels(tables: dict[str, Expression], donors: Mapping[str, str]) -> list[str]:
    """All the names that could be the samples'."""
    sides = [side for table in tables.values() for side in (table.matrix.columns, names(table.titles.values()))]
    sides += [table.matrix.rows for table in tables.values() if table.samples_in_rows is not False]
    return [name for side in sides for name in as_donors(side.tolist(), donors)]


@contextmanager
def _reading(paths: list[str], problems: Problems) -> Iterator[None]:
    """Note a fault and go on. A file that is too large ends the reading, as the others may take long."""
    try:
        with memory.explained(_while_reading(paths)):
            yield
    except memory.TooLarge:
        raise
    except InputError:
        with problems.noting():
            raise


def _while_reading(paths: list[str]) -> str:
    return f"while reading {', '.join(paths) or 'the positions'}"


def _read_genotypes(
    paths: list[str],
    tables: dict[str, Expression],
    donors: Mapping[str, str],
    options: Options,
    writer: npz.Writer,
    problems: Problems,
) -> tuple[MatchedSamples | None, Panel | None, str]:
    """The expression on the genotypes' samples, the genotypes, and why they might have no positions."""
    sources, labels, matched, panel, mismatch = dict[str, Source](), _labels(tables, donors), None, None, Problems()
    for path in paths:
        with _reading([path], problems):
            sources[path] = open_genotypes(path, labels, options)
    with _reading(paths, problems):
        if not (batches := into_batches(sources)):
            return None, None, ""
        genotyped = samples_of_batches(batches)
        with _reading(list(tables), mismatch):
            matched = _match(tables, genotyped, donors, paths[0]) if tables else None
        panel = store_batches(
            batches, matched.genotyped if matched else genotyped.samples, writer, bool(options.genotype_codes)
        )
        panel = replace(panel, assemblies=assemblies.stated(paths))
        shape = f"{len(panel.markers):,} markers x {len(panel.samples):,} samples"
        ledger.note(f"Genotypes: {genotyped.format}{_in_files(paths)}, {shape}")
    # If a file cannot be read, what it seems to name says nothing against the others.
    is_sound = panel is not None and len(sources) == len(paths)
    problems.messages += [text for text in mismatch.messages if is_sound or "share no sample" not in text]
    return matched, panel, next((source.unplaced for source in sources.values()), "")


def _match(tables: dict[str, Expression], genotyped: Source, donors: Mapping[str, str], path: str) -> MatchedSamples:
    first, given = next(iter(tables.items()))
    matched = match_samples(given, genotyped, donors, (first, path))
    side = "rows" if matched.turned else "columns"
    if len(tables) > 1:
        titles = {name: title for table in tables.values() for name, title in table.titles.items()}
        joined = Expression(given.format, join_expression(tables, not matched.turned), given.positions, titles=titles)
        matched = match_samples(joined, genotyped, donors, (first, path))
    genes, samples = matched.expression.values.shape
    ledger.note(
        f"Expression: {given.format}{_in_files(tables)}, {genes:,} genes x {samples:,} samples, samples in {side}"
    )
    check_gene_names(first, matched.expression.rows)
    return matched


def _in_files(paths: Sized) -> str:
    return f" in {len(paths)} files" if len(paths) > 1 else ""
