"""Which column of a table names its rows, which hold its values, and which are no data."""

import re
from collections.abc import Collection, Sequence
from itertools import islice, takewhile
from typing import NamedTuple

from twospls.base.errors import InputError, first_names
from twospls.read import headers
from twospls.read.grid import SAMPLED_LINES, TELLING_ROWS, Table
from twospls.read.numbers import Numbers, is_number

# Headers that may stand before the samples, as in GCT, BED, featureCounts and PLINK's traw. None is a gene's symbol.
_NAMING = ("phenotypeid", "pid", "geneid", "id", "gene", "name", "marker", "snp", "snpid", "variantid", "rsid")
_DESCRIBING = {"chrom": "chrom", "chr": "chrom", "chromosome": "chrom", "pos": "position", "position": "position"} | {
    key: key
    for key in (
        *("start", "end", "strand", "length", "gid", "description", "symbol", "genename", "cm", "counted", "ref"),
        *("alt", "genesymbol", "genelength", "width", "entrezid", "entrezgeneid", "biotype", "genetype", "alleles"),
    )
}
_AFTER_CHROMOSOME = {"bp": "position", "posbp": "position", "poscm": "cm", "maf": "maf"}  # elsewhere, perhaps genes
_AFTER_CHROMOSOME |= dict.fromkeys(["mb", "mbp", "posmb", "posmbp"], "megabases")
_USED = ("chrom", "position", "megabases", "start", "end", "ref", "alt", "counted")
# What htseq-count, STAR and featureCounts append to the genes, and what people append to any table.
_SUMMARY = re.compile(
    r"__[a-z][\w-]*[a-zA-Z]|no_feature|ambiguous|too_low_aQual|not_aligned|alignment_not_unique"
    r"|N_(unmapped|multimapping|noFeature|ambiguous)|Unassigned_.*"
    r"|(?i:(grand|sub|row|col(umn)?)?[ _.]?(total|sum)s?([ _.]?(counts?|reads))?|mean|average|median"
    r"|lib(rary)?[ _.]?size):?"
)
_LONGEST_CALL = 3  # as in 0/1


class Layout(NamedTuple):
    name: int | None  # markers need no name beside their place
    values: Sequence[int]
    described: dict[str, int]  # by what they hold, such as "chrom": the columns that a reader may ask for
    left_out: dict[int, str]  # with the reason
    family: int | None = None  # the column that a name needs before it to be unique

    def name_of(self, cells: list[str]) -> str:
        name = "" if self.name is None else headers.clean_name(cells[self.name])
        return name if self.family is None else f"{headers.clean_name(cells[self.family])}_{name}"


def is_summary(name: str) -> bool:
    return bool(_SUMMARY.fullmatch(name))


def named_column(table: Table) -> int | None:
    """The one that `name_column` gives, by its header or its number."""
    if (given := table.hints.name_column) == "":
        return None
    if str(given) in table.header:
        return table.header.index(str(given))
    if str(given).isdecimal() and 1 <= int(given) <= len(table.header):
        return int(given) - 1
    raise InputError(
        f"{table.path} has no column {given!r}, which `name_column` gives. It has {first_names(table.header, 6)}.",
        "Give one of these, or its number, where the first is 1.",
    )


def counts_rows(cells: Sequence[str]) -> bool:
    """Whether these are 1, 2, 3... or 0, 1, 2..."""
    return any(
        all(cell.strip().removesuffix(".0") == str(number) for number, cell in enumerate(cells, first))
        for first in (0, 1)
    )


def lay_out(table: Table, samples: Collection[str] = (), skipped: tuple[int, int] = (0, 0)) -> Layout:
    """`skipped` counts the rows, and the columns after the first, that hold no values by the format's own account.

    A column that one of `samples` heads always holds values.
    """
    keys, header = headers.keys_of(table.header[:20]), table.header
    rows = [cells for _, cells in islice(table.sampled_rows(skipped[0]), SAMPLED_LINES)]
    describing = _DESCRIBING | (_AFTER_CHROMOSOME if {"chr", "chrom", "chromosome"} & set(keys[:3]) else {})
    known = keys[:1] + list(takewhile(lambda key: key in _NAMING or key in describing, keys[1:]))
    name = _name_column(table, keys, known, rows, header[0] in samples)
    first = max(len(known), 1 + skipped[1])
    if name and first == 1 and keys[0] not in (*headers.NAMING, *headers.ROW_NUMBER, *headers.FAMILY):
        first = 0  # the names have been put behind some values
    if name == 3 and keys[5:6] == ["strand"]:  # QTLtools goes by position
        first = max(first, 6)
    described = {describing[key]: index for index, key in enumerate(known) if key in describing and index != name}
    used = [index for key, index in described.items() if "chrom" in described and key in _USED]
    left_out = {index: "describes the rows" for index in range(first) if index != name and index not in used}
    if name == 1 and keys[0] in headers.ROW_NUMBER:
        left_out[0] = "row numbers"
    others = [index for index in range(first, len(header)) if header[index] not in samples and index != name]
    left_out |= {index: "a total or summary" for index in others if is_summary(header[index])}
    left_out |= {index: "describes the rows" for index in others if header[index].lower() in ("sex", "gender")}
    left_out |= {index: "describes the rows" for index in others if table.types[index : index + 1] == ["0"]}
    left_out |= dict.fromkeys(_text_columns(rows, others, len(header) - first, Numbers(table)), "text, not values")
    values = [index for index in range(first, len(header)) if index not in left_out and index != name]
    # An individual's ID need be unique only within its family.
    members = [cells[1] for _, cells in table.rows()] if keys[0] in headers.FAMILY and name == 1 else []
    return Layout(name, values, described, left_out, 0 if len(set(members)) < len(members) else None)


def _name_column(table: Table, keys: list[str], known: list[str], rows: list[list[str]], is_sample: bool) -> int | None:
    """The first, unless the config or the headers say that another has the names."""
    if (given := named_column(table)) is not None:
        return given
    if _DESCRIBING.get(keys[0]) == "chrom":  # as in BED
        unnamed = 3 if keys[1:3] == ["start", "end"] and len(keys) > 3 else None if len(known) > 1 else 0
        return next((index for index, key in enumerate(known) if key in _NAMING), unnamed)
    if keys[:2] in (["fid", "iid"], ["id1", "id2"]):
        return 1
    first, second = (
        [row[index].strip().removesuffix(".0") for row in rows if not is_summary(row[0].strip())] for index in (0, 1)
    )
    if keys[0] not in (*_NAMING, *headers.INDIVIDUAL, *headers.ROW_NUMBER, "fid") and len(known) == 1:
        are_values = (
            is_sample or len(set(first)) <= len(first) / 2 or (all(map(is_number, first)) and "." in "".join(first))
        )
        later = list(map(headers.plain_key, table.header)) if are_values else []
        return next((later.index(key) for key in ("geneid", "gene", "marker", "snp", "sample") if key in later), 0)
    are_numbers = len(keys) > 2 and len(rows) > 1 and keys[0] in (*headers.ROW_NUMBER, "id")
    if not are_numbers or not all(map(str.isdecimal, first)) or len(set(second)) <= len(second) / 2:
        return 0
    if counts_rows(first):
        return int(not any(map(is_number, second)) or keys[1] in (*_NAMING, *headers.INDIVIDUAL))
    # R keeps the numbers of the rows that a filter kept. Before genes, such numbers could be Entrez IDs as well.
    return int(keys[0] != "id" and keys[1] in (*headers.INDIVIDUAL, "marker", "snp", "variantid", "rsid"))


def _text_columns(rows: list[list[str]], among: list[int], width: int, numbers: Numbers) -> list[int]:
    """Annotation. Where most columns hold text it is a cross's letters, and only longer text is annotation."""

    def is_text(index: int, shortest: int) -> bool:
        if is_number(rows[0][index]) and is_number(rows[-1][index]):
            return False
        cells = [cell for row in rows if not numbers.is_missing(cell := row[index].strip())]
        texts = sum(len(cell) >= shortest and not is_number(cell) for cell in cells)
        return texts >= TELLING_ROWS and texts > 0.8 * len(cells)

    if not rows:
        return []
    found = [index for index in among if is_text(index, 1)]
    first = [cell for row in rows[:TELLING_ROWS] for cell in row[-width:] if not numbers.is_missing(cell)]
    if sum(map(is_number, first)) < len(first) / 2:
        found = [index for index in found if is_text(index, _LONGEST_CALL + 1)]
    return found if len(found) <= width / 2 else []
