"""HapMap's text format, as TASSEL and GAPIT use it: eleven columns about each marker, and then its calls as bases."""

from twospls.read.delimited import plain_key
from twospls.read.genotypes.coding import NUCLEOTIDES
from twospls.read.genotypes.source import Source
from twospls.read.genotypes.table import GenotypeTable
from twospls.read.layout import Layout
from twospls.read.options import Options
from twospls.read.tables import Table

_FIXED_COLUMNS = 11


def is_hapmap(table: Table) -> bool:
    keys = list(map(plain_key, table.header[:_FIXED_COLUMNS]))
    return len(keys) == _FIXED_COLUMNS and "allele" in keys[1] and keys[4] == "strand" and keys[-1].startswith("qc")


def read_hapmap(table: Table, options: Options) -> Source:
    layout = Layout(0, range(_FIXED_COLUMNS, len(table.header)), {"alleles": 1, "chrom": 2, "position": 3}, {})
    return GenotypeTable(table, layout, options, NUCLEOTIDES).by_marker("HapMap")
