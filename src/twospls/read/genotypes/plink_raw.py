"""The .raw of `plink --recode A` and `plink2 --export A`: a row for each sample, and columns such as rs123_T."""

import re

from twospls.read.genotypes.coding import Coding
from twospls.read.genotypes.source import Source, Variant
from twospls.read.genotypes.table import GenotypeTable
from twospls.read.layout import Layout
from twospls.read.options import Options
from twospls.read.tables import Table

_FIXED = ["FID", "IID", "PAT", "MAT", "SEX", "PHENOTYPE"]
_COLUMN = re.compile(r"(.+?)(?:_([^_(]+)(?:\(/(.+)\))?)?")


def is_raw(table: Table) -> bool:
    return [name.lstrip("#").upper() for name in table.header[: len(_FIXED)]] == _FIXED


def read_raw(table: Table, options: Options) -> Source:
    columns = range(len(_FIXED), len(table.header))
    dominant = {index: "a dominance term" for index in columns if table.header[index].endswith("_HET")}
    layout = Layout(1, [index for index in columns if index not in dominant], {"family": 0}, dominant)
    matches = filter(None, (_COLUMN.fullmatch(table.header[index]) for index in layout.values))
    variants = [Variant(match[1], other=match[3] or "", counted=match[2] or "") for match in matches]
    calls = GenotypeTable(table, layout, options, Coding())
    source = calls.by_sample("PLINK raw", variants, unique=False)
    unplaced = "is PLINK's .raw, which holds no positions (the .bim has them)"
    return source._replace(families=calls.reader.descriptions["family"], unplaced=unplaced)
