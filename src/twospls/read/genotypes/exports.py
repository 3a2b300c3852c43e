"""Tables whose program puts columns of its own before the calls: HapMap, PLINK's .raw, and DArT's report."""

import re

from twospls.base.errors import InputError
from twospls.read.genotypes.coding import NUCLEOTIDES, Coding, coding_from_codes
from twospls.read.genotypes.source import Source, Variant
from twospls.read.genotypes.table import GenotypeTable, sampled_cells
from twospls.read.grid import Table
from twospls.read.headers import plain_key
from twospls.read.layout import Layout, lay_out
from twospls.read.options import Options
from twospls.read.tables import open_table

_HAPMAP, _RAW = 11, ["fid", "iid", "pat", "mat", "sex", "phenotype"]
_RAW_COLUMN = re.compile(r"(.+?)(?:_([^_(]+)(?:\(/(.+)\))?)?")  # such as rs123_T
_DART = ("cloneid", "snpposition", "callrate", "freqhets", "avgpic", "avgcountsnp", "repavg", "reproducibility")


def read_export(table: Table, options: Options) -> Source | None:
    """None if the table is of no such format."""
    keys = list(map(plain_key, table.header[:60]))
    if len(keys) >= _HAPMAP and "allele" in keys[1] and keys[4] == "strand" and keys[_HAPMAP - 1].startswith("qc"):
        layout = Layout(0, range(_HAPMAP, len(table.header)), {"alleles": 1, "chrom": 2, "position": 3}, {})
        return GenotypeTable(table, layout, options, NUCLEOTIDES).by_marker("HapMap")
    if keys[: len(_RAW)] == _RAW:
        return _read_raw(table, options)
    if table.header[0] == "*":  # lines about the plates, with a star above each column that is no sample's
        header = next((line for line, cells in table.rows() if cells[0].strip() != "*"), 1)
        below = open_table(table.path, table.hints._replace(skip_rows=header - 1))
        return _read_dart(below, table.header.count("*"), options)
    if keys[0] == "alleleid":
        return _read_dart(table, max((at + 1 for at, key in enumerate(keys) if key in _DART), default=0), options)
    return None


def _read_raw(table: Table, options: Options) -> Source:
    columns = range(len(_RAW), len(table.header))
    dominant = {index: "a dominance term" for index in columns if table.header[index].endswith("_HET")}
    layout = Layout(1, [index for index in columns if index not in dominant], {"family": 0}, dominant)
    matches = filter(None, (_RAW_COLUMN.fullmatch(table.header[index]) for index in layout.values))
    variants = [Variant(match[1], other=match[3] or "", counted=match[2] or "") for match in matches]
    calls = GenotypeTable(table, layout, options, Coding())
    source = calls.by_sample("PLINK raw", variants, unique=False)
    unplaced = "is PLINK's .raw, which holds no positions (the .bim has them)"
    return source._replace(families=calls.reader.descriptions["family"], unplaced=unplaced)


def _read_dart(table: Table, first: int, options: Options) -> Source | None:
    """DArT's 2 is the heterozygote. The calls start in column `first`, which is 0 if only they have been kept."""
    layout = Layout(0, range(first, len(table.header)), {}, dict.fromkeys(range(1, first), "describes the rows"))
    has_two = "2" in map(str.strip, sampled_cells(table, layout if first else lay_out(table)))
    if not first and has_two and not options.genotype_codes:
        raise InputError(
            f"{table.path} has DArT's header, AlleleID. DArT writes 2 for the heterozygote, and other programs 1.",
            "If the calls are as DArT wrote them, set `genotype_codes: [0, 2, 1]`. "
            "If they have been recoded to count an allele, set `genotype_codes: [0, 1, 2]`.",
        )
    snps = (cells[table.header.index("SNP")] for _, cells in table.sampled_rows() if "SNP" in table.header)
    if not has_two and not all(snps):
        raise InputError(f"{table.path} is DArT's report with two rows for each SNP.", "Give the one with one row.")
    coding = coding_from_codes(options.genotype_codes or [0, 2, 1])
    return GenotypeTable(table, layout, options, coding).by_marker("DArT") if first else None
