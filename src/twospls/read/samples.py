"""Give the expression and the genotypes the same names for the same individuals."""

from collections import Counter
from collections.abc import Collection, Mapping
from typing import NamedTuple

from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError, first_names
from twospls.read import ledger, records
from twospls.read.expression import Expression
from twospls.read.genotypes.source import Source
from twospls.read.grid import Table
from twospls.read.identifiers import respell_samples, restore_samples, shared_samples
from twospls.read.limits import check_size
from twospls.read.orientation import samples_in_rows


class MatchedSamples(NamedTuple):
    expression: Matrix  # genes x samples
    genotyped: list[str]
    renamed: dict[str, str]  # other names that the covariates may use for a sample
    turned: bool  # whether the expression file has samples in rows


def read_sample_map(table: Table, measured: Collection[str], earlier: Mapping[str, str]) -> dict[str, str]:
    """Each sample's name among the genotypes. The samples are first, unless only the donors' column has `measured`."""
    rows, donors = list(records.read_two_columns(table, ["sample", "donor"])), dict(earlier)
    first, second = (shared_samples([row[side] for row in rows], measured) for side in (1, 2))
    if second > 2 * first:
        rows = [(line, sample, donor) for line, donor, sample in rows]
        ledger.note(f"The second column of {table.path} has the expression's names")
    for line, sample, donor in rows:
        if sample and donor and donors.setdefault(sample, donor) != donor:
            raise InputError(
                f"{table.path}, line {line}: {sample!r} is also mapped to {donors[sample]!r}.", "Keep one row."
            )
    check_size(table.path, "samples", len(donors))
    return donors


def as_donors(samples: list[str], donors: Mapping[str, str]) -> list[str]:
    return [donors.get(name, own) for name, own in zip(restore_samples(samples, donors), samples, strict=True)]


def match_samples(
    given: Expression, source: Source, donors: Mapping[str, str], paths: tuple[str, str]
) -> MatchedSamples:
    joined = {f"{family}_{sample}": sample for family, sample in zip(source.families, source.samples, strict=False)}

    def spelled(samples: list[str]) -> tuple[list[str], list[str]]:
        """These samples, and the genotyped ones."""
        measured = as_donors(samples, donors)
        if set(measured).isdisjoint(source.samples):
            measured = [joined.get(name, name) for name in measured]
        measured = respell_samples(measured, source.samples)
        genotyped = respell_samples(source.samples, measured, source.joined_families)
        if set(measured).isdisjoint(genotyped) and given.titles.keys() >= set(samples):
            measured = respell_samples(as_donors([given.titles[name] for name in samples], donors), source.samples)
        return measured, genotyped

    matrix = given.matrix
    across, down = spelled(matrix.columns.tolist()), spelled(matrix.rows.tolist())
    if (turned := given.samples_in_rows) is None:
        turned = samples_in_rows(paths[0], given.corner, across[0], down[0], {*across[1], *down[1]})
    matrix, (measured, genotyped) = (matrix.transposed(), down) if turned else (matrix, across)
    check_size(paths[0], "samples", len(measured))
    if set(measured).isdisjoint(genotyped):
        advice = "correct the `sample_map`" if donors else "give a `sample_map`"
        raise InputError(
            f"{paths[0]} and {paths[1]} share no sample. "
            f"The first has {first_names(measured)}; the second has {first_names(source.samples)}.",
            f"Use the same sample names in both, or {advice}. Samples are matched by name, never by order.",
        )
    for donor, count in Counter(measured).items():
        if count > 1:
            twins = [name for name, owner in zip(matrix.columns, measured, strict=True) if owner == donor]
            raise InputError(
                f"{paths[0]}: the samples {first_names(twins)} are all of the individual {donor!r}.",
                "Keep or average one per individual, or make each tissue a data set of its own.",
            )
    renamed = dict(zip(source.samples, genotyped, strict=True)) | dict(zip(matrix.columns, measured, strict=True))
    if changed := [(old, new) for old, new in renamed.items() if old != new and old not in donors]:
        counted = f"Samples matched under another spelling: {len(changed):,}"
        ledger.note(f"{counted}, such as {first_names(changed[0], 2)}", shareable=counted)
    return MatchedSamples(matrix._replace(columns=names(measured)), genotyped, joined | renamed, turned)
