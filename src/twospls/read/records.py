"""Tables with named columns: positions, gene-marker pairs and the sample map."""

import re
from collections.abc import Iterator, Mapping
from itertools import islice
from typing import Any

from twospls.errors import InputError, few
from twospls.files import Location
from twospls.read import text
from twospls.read.delimited import clean_name, plain_key
from twospls.read.tables import Table, open_table

# Compared in lower case, without punctuation.
_ALIASES = {
    "symbol": ("symbol", "genesymbol", "hgncsymbol", "mgisymbol", "externalgenename", "genename", "name"),
    "gene": ("gene", "geneid", "ensemblgeneid", "genestableid", "phenotypeid", "genename", "id", "name"),
    "marker": ("marker", "markerid", "snp", "snpid", "variant", "variantid", "rsid", "id", "name"),
    "chrom": ("chrom", "chr", "chromosome", "seqname", "seqnames"),
    "start": ("start", "left", "s1", "genestart"),
    "end": ("end", "stop", "right", "s2", "geneend"),
    "sample": ("sample", "sampleid", "rna", "rnaid", "rnasample", "expression", "expressionid", "expressionsample"),
    "donor": (
        "donor",
        "donorid",
        "individual",
        "subject",
        "subjectid",
        "iid",
        "genotype",
        "genotypeid",
        "genotypes",
        "dna",
    ),
    "position": ("position", "pos", "bp"),
}


def read_pairs(path: Location) -> list[tuple[str, str]]:
    """The distinct (gene, marker) pairs."""
    owners: dict[str, tuple[str, int]] = {}
    for line, gene, marker in read(path, ["gene", "marker"]):
        if not gene or not marker:
            raise InputError(f"{path}, line {line}: the gene or the marker is empty.", "Fill in or remove the row.")
        owner, first = owners.setdefault(marker, (gene, line))
        if owner != gene:
            raise InputError(
                f"{path}: marker {marker!r} is given to both {owner!r} (line {first}) and {gene!r} (line {line}).",
                "Keep it for one gene. A shared marker cannot tell which of the two is the cause.",
            )
    return [(gene, marker) for marker, (gene, _) in owners.items()]


def read_gene_list(path: Location) -> list[str]:
    """The first cell of each line."""
    cells = (re.split("[\t,;]", line)[0].strip().strip('"') for _, line in text.lines(path))
    return [clean_name(cell) for cell in cells if cell and not cell.startswith("#")]


def read_sample_map(path: Location, earlier: Mapping[str, str] | None = None) -> dict[str, str]:
    """Each expression sample's name among the genotypes: the first two columns, or those so named."""
    donors = dict(earlier or {})
    for line, sample, donor in read_two_columns(open_table(path), ["sample", "donor"]):
        if donor and donors.setdefault(sample, donor) != donor:
            raise InputError(f"{path}, line {line}: {sample!r} is also mapped to {donors[sample]!r}.", "Keep one row.")
    return donors


def read_two_columns(table: Table, wanted: list[str]) -> Iterator[tuple[int, str, str]]:
    """Each row's line number and its cells in the two columns so named, or else in the first two."""
    named = _find_columns(table.header, wanted)
    # Without known column names the first line may be a pair. If it is not, it matches nothing.
    for line, cells in table.rows() if named else [(table.header_line, table.header), *table.rows()]:
        first, second = (clean_name(cells[column]) for column in named or (0, 1))
        yield line, first, second


def read(path: Location, wanted: list[str]) -> Iterator[tuple[Any, ...]]:
    """Each row's line number, and then its cells in the `wanted` columns."""
    table = open_table(path)
    rows, header = table.rows(), table.header
    columns = _find_columns(header, wanted)
    if columns is None:  # what looked like the header may be a title with as many cells
        columns = next(filter(None, (_find_columns(cells, wanted) for _, cells in islice(rows, 5))), None)
    if columns is None:
        raise InputError(
            f"{path}, line {table.header_line}: the header has {few(header, 6)}.",
            f"Start the file with a header that names the columns {', '.join(wanted)}.",
        )
    for line, cells in rows:
        yield line, *(clean_name(cells[column]) for column in columns)


def _find_columns(header: list[str], wanted: list[str]) -> list[int] | None:
    keys = list(map(plain_key, header))
    columns = []
    for name in wanted:
        # R and pandas leave the column of row names without a name of its own.
        aliases = _ALIASES[name] + (("",) if name == wanted[0] else ())
        found = [keys.index(alias) for alias in aliases if alias in keys and keys.index(alias) not in columns]
        if not found:
            return None
        columns.append(found[0])
    return columns
