"""The genome assembly that a file says its positions are on."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import islice, product

from twospls.base.errors import InputError
from twospls.config.genotype_files import companions
from twospls.read import headers, text

_HEAD_BYTES, _MOST_LINES = 1_000_000, 5
# Each species' assemblies, under the names that they go by. A number of nine digits is the length of chromosome 1.
_KNOWN = {
    "NCBI36": "hg18|ncbi36|b36(?![a-z])|247249719",
    "GRCh37": "grch37|hg19|b37(?![a-z])|hs37d5|g1k_v37|assembly19|249250621",
    "GRCh38": "grch38|hg38|b38(?![a-z])|hs38(dh|d1)?|assembly38|248956422",
    "T2T-CHM13": "chm13|248387328",
    "NCBIM37": "ncbim37|mm9|197195432",
    "GRCm38": "grcm38|mm10|195471971",
    "GRCm39": "grcm39|mm39|195154279",
    "Rnor6": "rn6|rnor_?6",
    "mRatBN7": "rn7|mratbn7",
    "UMD3": "umd_?3|bostau[68]",
    "ARS-UCD": "ars-ucd[12]|bostau9",
}
_NUMBERED = re.compile(r'(?i)(?:assembly="?|genome-\w+ +(?:NCBI )?|##reference=(?:.*[/.])?)([a-z]{3,}?)[_-]?v?(\d+)')
_SAME_PLACES = ("TAIR", "WS")  # their numbers count annotations
# The most telling first: the header of a file that was lifted over may still name the old reference.
_STATEMENTS = (r"#contig=<ID=(chr)?1,", "#contig=", "[#!]genome-", "#(reference|assembly|description)", " ")


def stated(paths: Iterable[str]) -> dict[str, str]:
    """By file, of those that say so in their header."""
    found = {path: _assembly(companions(path)[0] if path.endswith(".pgen") else path) for path in filter(None, paths)}
    return {path: assembly for path, assembly in found.items() if assembly}


def check_same(of_genes: Mapping[str, str], of_markers: Mapping[str, str]) -> None:
    """Of a name that is not known here, only another number shows another assembly."""
    for (path, first), (other, second) in product(of_genes.items(), of_markers.items()):
        if first != second and ({first, second} <= _KNOWN.keys() or first.split()[0] == second.split()[0]):
            raise InputError(
                f"{path} has positions on the assembly {first}, and {other} on {second}, so markers would lie at "
                "the wrong genes.",
                "Give both on one assembly. If you have lifted one over already, set `same_assembly: true`.",
            )


def _assembly(path: str) -> str:
    head = ""
    with suppress(InputError):  # its reader says what is wrong
        head = text.first_bytes(path, unpacked=True, count=_HEAD_BYTES).decode(errors="replace")
    head, first = re.findall(r"\A(?:BCF[^#]*|\ufeff)?((?:#.*\n)*)(.*)", head)[0]
    cells = re.split("[\t,;]", first)[:20]
    columns = [cell for cell, key in zip(cells, headers.keys_of(cells), strict=True) if key != headers.plain_key(cell)]
    lines = (line[0] for start in _STATEMENTS for line in islice(re.finditer(f"(?m)^#{start}.*", head), _MOST_LINES))
    for statement in (*lines, " ".join(columns)):
        # The last name counts, as in GENCODE's "GRCh38, mapped to GRCh37".
        named = {name: re.search(rf"(?i)(?<![a-z\d])({pattern})(?!\d)", statement) for name, pattern in _KNOWN.items()}
        if places := {match.start(): name for name, match in named.items() if match}:
            return places[max(places)]
        if (match := _NUMBERED.search(statement)) and match[1].upper() not in _SAME_PLACES:
            return f"{match[1].upper()} {match[2]}"
    return ""
