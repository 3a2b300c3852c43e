"""All of a data set's files, read together so that every problem is reported at once."""

from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass
from typing import NamedTuple

from twospls import store
from twospls.arrays import Matrix, names
from twospls.errors import Problems
from twospls.plan.inputs import paths_of
from twospls.read import records
from twospls.read.batches import join_expression
from twospls.read.covariates import read_covariates
from twospls.read.expression import Expression, check_gene_names, read_expression
from twospls.read.gene_map import GeneMap, read_gene_map
from twospls.read.genotypes.batches import into_batches, overview, store_batches
from twospls.read.genotypes.panel import Panel, open_genotypes
from twospls.read.genotypes.source import Source
from twospls.read.samples import match_samples
from twospls.read.tables import open_table


@dataclass(frozen=True)
class Phenotypes:
    expression: Matrix
    covariates: Matrix


class Dataset(NamedTuple):
    phenotypes: Phenotypes
    panel: Panel
    gene_map: GeneMap


def read_dataset(
    files: Mapping[str, str],
    missing_values: Sequence[object],
    genotype_field: str,
    writer: store.Writer,
    found: list[str],
    warnings: list[str] | None = None,
) -> Dataset:
    """Read `files`, by config key.

    The genotypes go to `writer`, a line about each key to `found`, and what the batches lost to `warnings`.
    """
    problems, paths, warnings = Problems(), paths_of(files, "genotypes"), [] if warnings is None else warnings
    donors, tables, sources = dict[str, str](), dict[str, Expression](), dict[str, Source]()
    batches = matched = panel = covariates = None
    for path in paths_of(files, "sample_map"):
        with problems.noting():
            donors = records.read_sample_map(path, donors)
    for path in paths_of(files, "expression"):
        with problems.noting():
            tables[path] = read_expression(path, missing_values)
    given = next(iter(tables.values()), None)
    labels = [donors.get(name, name) for _, matrix, _ in tables.values() for name in (*matrix.columns, *matrix.rows)]
    for path in paths:
        with problems.noting():
            sources[path] = open_genotypes(path, labels, missing_values, genotype_field)
    with problems.noting():
        batches = into_batches(sources)

    with problems.noting():
        if given and batches:
            genotyped, named = overview(batches), (next(iter(tables)), paths[0])
            matched = match_samples(given.matrix, genotyped, donors, named)
            side = "rows" if matched.turned else "columns"
            if len(tables) > 1:
                matched = match_samples(join_expression(tables, not matched.turned, warnings), genotyped, donors, named)
            genes, samples = matched.expression.values.shape
            shape = f"{genes:,} genes x {samples:,} samples"
            found.append(f"Expression: {given.format}{_in_files(tables)}, {shape}, samples in {side}")
            check_gene_names(named[0], matched.expression.rows)
    with problems.noting():
        if batches:
            genotyped = overview(batches)
            panel = store_batches(batches, matched.genotyped if matched else genotyped.samples, writer, warnings)
            found.append(
                f"Genotypes: {genotyped.format}{_in_files(paths)}, "
                f"{len(panel.markers):,} markers x {len(panel.samples):,} samples"
            )
    with problems.noting():
        if "covariates" in files and matched:
            covariates = read_covariates(
                paths_of(files, "covariates"), matched.expression.columns, matched.renamed, missing_values
            )
            found.append(f"Covariates: {len(covariates.rows):,}, with categories as indicators")
        elif "covariates" in files:
            list(open_table(files["covariates"]).rows())  # all that can be checked without the samples
    gene_names = (matched.expression.rows if matched else given.matrix.rows if given else names([])).tolist()
    gene_map = read_gene_map(files, gene_names, given, panel, problems, found)
    problems.raise_any()
    assert matched is not None
    assert panel is not None
    return Dataset(
        Phenotypes(matched.expression, covariates or Matrix.without_rows(matched.expression.columns)), panel, gene_map
    )


def _in_files(paths: Sized) -> str:
    return f" in {len(paths)} files" if len(paths) > 1 else ""
