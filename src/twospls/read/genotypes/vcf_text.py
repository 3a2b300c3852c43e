"""Check a text VCF first. htslib takes a cut-off last call, and crashes on an empty line or a #."""

import gzip
import re
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import text
from twospls.read.limits import check_markers, check_size
from twospls.read.matrices import check_names

_FIXED_COLUMNS = 9
_CHECK_EVERY = 100_000  # sites


@contextmanager
def tidy_vcf(path: Location) -> Iterator[Location]:
    """`path` itself, or a temporary copy in plain UTF-8 if htslib could not read it as it is."""
    # htslib aborts the process at any compression but gzip.
    needs_copy = _check_lines(path) or not text.first_bytes(path).startswith((b"##", b"\x1f\x8b"))
    if not needs_copy and re.match(rb"##fileformat=[^\r\n]*\r?\n", text.first_bytes(path, unpacked=True)):
        yield path
        return
    with tempfile.TemporaryDirectory() as folder:
        with gzip.open(copy := Path(folder, "tidy.vcf.gz"), "wt", compresslevel=1, encoding="utf-8") as file:
            file.writelines(f"{_tidy(line.strip())}\n" for _, line in text.lines(path) if line.strip())
        yield copy


def _tidy(line: str, may_mark: bool = True) -> str:
    """htslib cannot read R's NA, nor an older one VCF 4.4's mark of phase before the first allele, as in |0|1."""
    has_na = "N" in line and "NA" in line.split("\t", _FIXED_COLUMNS)[-1]
    if line.startswith("#") or not (has_na or (may_mark and ("\t|" in line or "\t/" in line))):
        return line
    *fixed, calls = line.split("\t", _FIXED_COLUMNS)
    return "\t".join([*fixed, re.sub(r"\bNA\b", ".", re.sub(r"(^|\t)[|/]", r"\1", calls))])


def _check_lines(path: Location) -> bool:
    """Raise at a line of the wrong width, and say whether any needs tidying."""
    untidy, tabs, last, may_mark, sites = False, 0, (0, ""), False, 0
    for number, raw in text.lines(path):
        line = raw.strip()
        untidy |= not line or len(line) < len(raw) or not line.isascii()
        if tabs and line.startswith("#"):
            raise InputError(
                f"{path}, line {number}: a line of the header, or a comment, stands below the #CHROM line.",
                "Remove it. If two VCFs were joined with `cat`, list both under `genotypes` instead.",
            )
        if line.startswith("##fileformat"):
            may_mark = not re.search(r"v(3|4\.[0-3]\b)", line)
        elif line.startswith("#CHROM"):
            tabs = line.count("\t")
            check_size(path, "samples", tabs + 1 - _FIXED_COLUMNS)
            check_names(path, line.split("\t")[_FIXED_COLUMNS:], "the #CHROM line")
        elif line and not line.startswith("#"):
            last, untidy = (number, line), untidy or _tidy(line, may_mark) != line
            if not (sites := sites + 1) % _CHECK_EVERY:
                check_markers(path, sites)
            if (found := line.count("\t")) != tabs:
                raise InputError(
                    f"{path}, line {number}: {found + 1} columns, but the #CHROM line has {tabs + 1}.",
                    "Separate the columns by tabs. A short last line means that the file was cut off.",
                )
    calls = last[1].split("\t")[_FIXED_COLUMNS:]
    if (calls and calls[-1].endswith(tuple("/|:,"))) or _ends_within_a_call(path, calls):
        raise InputError(f"{path}, line {last[0]}: the last call, {calls[-1]!r}, was cut off.", "Copy the file again.")
    return untidy


def _ends_within_a_call(path: Location, calls: list[str]) -> bool:
    """A file with no last line end, whose last call has fewer parts than any other."""
    parts = [len(re.split("[/|:]", call)) for call in calls]
    with open(path, "rb") as file:
        plain = file.read(2) == b"##"
        file.seek(-1, 2)
        return plain and file.read() not in b"\r\n" and len(parts) > 1 and parts[-1] < min(parts[:-1])
