"""A series matrix of the Gene Expression Omnibus: lines of metadata that start with "!", around a table."""

import csv
import re

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import text
from twospls.read.delimited import read_delimited
from twospls.read.headers import clean_name
from twospls.read.matrices import MatrixReader
from twospls.read.options import Hints

_MARK = re.compile(r'"?!(?:series_matrix_table_|Sample_)(begin|end|title)\b')


def is_series_matrix(first_line: str) -> bool:
    return first_line.lstrip('"').lower().startswith(("!series_", "!sample_"))


def read_series_matrix(path: Location, hints: Hints) -> tuple[Matrix, dict[str, str]]:
    """Probes x accessions, and each accession's title."""
    marks = {match[1]: (number, line) for number, line in text.lines(path) if (match := _MARK.match(line))}
    if not {"begin", "end"} <= marks.keys():
        raise InputError(
            f"{path} is a GEO series matrix that was cut off: it has no !series_matrix_table_end.", "Download it again."
        )
    begin, end = marks["begin"][0], marks["end"][0]
    if end - begin <= 2:
        raise InputError(
            f"{path} is a GEO series matrix with no values, as is usual for RNA-seq.",
            "Give the table of counts from the series' supplementary files.",
        )
    table, line = read_delimited(path, hints._replace(skip_rows=begin), end), marks.get("title", (0, ""))[1]
    titles = next(csv.reader([line], delimiter=next(iter(re.findall("[\t,;]", line)), " ")))
    return MatrixReader(table).read(), dict(zip(table.header, map(clean_name, titles), strict=False))
