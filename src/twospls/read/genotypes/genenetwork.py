"""GeneNetwork's .geno: lines such as "@mat:B" that give the codes, and then Chr, Locus, cM, perhaps Mb, and calls."""

import re
from itertools import islice

from twospls.base.files import Location
from twospls.read import text
from twospls.read.delimited import read_delimited
from twospls.read.genotypes.source import Source
from twospls.read.genotypes.table import MAP_IN_CENTIMORGANS, GenotypeTable, coding_of
from twospls.read.grid import Table
from twospls.read.headers import plain_key
from twospls.read.layout import Layout
from twospls.read.numbers import is_number
from twospls.read.options import Options

_HEADER, _SETTING = re.compile(r"(?i)\W*chr\W+locus\W+(cm|mb)"), re.compile(r'"?@\s*(\w+)\s*:\s*([^\s,;"]+)')
_MOST_COMMENTS = 500


def read_genenetwork(path: Location, options: Options) -> Source | None:
    """None if the file is of another format."""
    settings = dict[str, str]()
    for number, line in islice(text.lines(path), _MOST_COMMENTS):
        if _HEADER.match(line):
            hints = options.hints("genotypes", path)._replace(skip_rows=number - 1)
            return _read(read_delimited(path, hints), settings, options)
        if match := _SETTING.match(line):
            settings[match[1].lower()] = match[2]
        elif line.strip(' \t,;"') and not line.startswith(("#", '"', "@")):
            break
    return None


def _read(table: Table, settings: dict[str, str], options: Options) -> Source:
    keys, first, codes = list(map(plain_key, table.header)), 2, {*settings.values(), *"0123", "-1"}
    # A further map may follow, such as Mb_mm10. A sample named CM105 has calls.
    while first < len(keys) and keys[first].startswith(("cm", "mb")):
        cells = {row[first].strip() for _, row in table.sampled_rows()}
        if not (re.fullmatch(r"(cm|mb)(p|bxd|(mm|rn)\d+)?", keys[first]) or any(map(is_number, cells - codes))):
            break
        first += 1
    physical = [index for index in range(2, first) if keys[index].startswith("mb")]
    chosen = [index for index in physical if table.header[index] == settings.get("mb_column")] or physical
    layout = Layout(1, range(first, len(keys)), {"chrom": 0} | ({"megabases": chosen[0]} if chosen else {}), {})
    if not options.genotype_codes and {"mat", "pat"} <= settings.keys():
        options = options._replace(genotype_codes=[settings["mat"], settings.get("het", "H"), settings["pat"]])
    unknown = {settings.get("unk", "U")}.difference(map(str, options.genotype_codes))
    coding = coding_of(table, layout, options, unknown)
    source = GenotypeTable(table, layout, options, coding).by_marker("GeneNetwork")
    return source._replace(unplaced=f"is a GeneNetwork file that {MAP_IN_CENTIMORGANS}")
