"""A long table, with a row for each pair of a sample and a gene, marker or covariate, as a wide one."""

from collections import Counter
from dataclasses import replace

from twospls.base.errors import InputError, first_names
from twospls.read import headers, ledger
from twospls.read.grid import Table, is_header
from twospls.read.layout import named_column
from twospls.read.numbers import is_number
from twospls.read.options import setting
from twospls.read.tables import check_fits

_FEATURES = ("assay", "protein", "variable", "trait", "feature", *headers.GENE, *headers.MARKER)
_VALUES = ("value", "npx", "expression", "count", "counts", "tpm", "fpkm", "intensity", "gt", "genotype", "dosage")
_CELL_BYTES = 60


def widened(table: Table) -> Table:
    """Any other table is returned as it is."""
    if not (found := _columns(table)):
        return table
    (sample, feature, *values), path = found, table.path
    check_fits(table, 1, _CELL_BYTES)
    samples, rows = dict[str, int](), dict[str, tuple[int, list[str]]]()
    for line, row in table.rows():
        at = samples.setdefault(row[sample], len(samples) + 1)
        _, cells = rows.setdefault(row[feature], (line, [row[feature]]))
        cells += [""] * (at + 1 - len(cells))
        if cells[at]:
            raise InputError(
                f"{path} is a long table, and line {line} gives a second value for {row[sample]!r} and {cells[0]!r}.",
                f"Keep one, or name a column that tells them apart, as in {setting('name_column', path, 'OlinkID')}.",
            )
        cells[at] = "".join(row[column] for column in values)
    for _, cells in rows.values():
        cells += [""] * (len(samples) + 1 - len(cells))
    ledger.note(f"{path} is a long table, read by its columns {first_names(table.header[at] for at in found)}")
    table = table.holding([table.header[feature], *map(headers.clean_name, samples)], list(rows.values()))
    return replace(table, hints=table.hints._replace(name_column="", samples_in_rows=None))


def _columns(table: Table) -> list[int]:
    """Those of the samples, of the other names and of the values. Both kinds of name repeat."""
    keys = list(map(headers.plain_key, table.header[:50]))
    found = [keys.index(key) for own in (headers.INDIVIDUAL, _FEATURES) for key in [k for k in own if k in keys][:1]]
    if len(keys) < 3 or keys[0] in headers.FAMILY or not is_header(table.header) or len(found) < 2 < len(keys) - 1:
        return []
    sample, feature = found if len(found) == 2 else (1, 0)
    feature = given if (given := named_column(table)) is not None and given != sample else feature
    for rows, column in ((table.sampled_rows, sample), (table.rows, feature)):
        cells = Counter(row[column] for _, row in rows())
        if not 0 < len(cells) <= cells.total() / 2 or (len(found) < 2 and all(map(is_number, cells))):
            return []
    values = [index for index, key in enumerate(keys) if key in _VALUES] if len(keys) > 3 else [3 - sample - feature]
    values = [keys.index("value")] if "value" in keys else values
    alleles = [index for index, key in enumerate(keys) if key.startswith(("allele1", "allele2"))][:2]  # Illumina's
    if len(values) != 1 and len(alleles) != 2:
        raise InputError(
            f"{table.path} is a long table, with a row for each {table.header[sample]!r} and "
            f"{table.header[feature]!r}. Its values could be in any of {first_names(table.header, 12)}.",
            "In the header, rename the column of values to `value`.",
        )
    return [sample, feature, *(values if len(values) == 1 else alleles)]
