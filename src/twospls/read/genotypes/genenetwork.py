"""GeneNetwork's .geno: lines such as "@mat:B" that give the codes, and then Chr, Locus, cM, perhaps Mb, and calls."""

import re
from itertools import islice

from twospls.base.files import Location
from twospls.read import text
from twospls.read.delimited import DelimitedText, plain_key
from twospls.read.genotypes.coding import coding_from_codes
from twospls.read.genotypes.source import Source
from twospls.read.genotypes.table import MAP_IN_CENTIMORGANS, GenotypeTable, coding_of
from twospls.read.layout import Layout
from twospls.read.options import Options

_HEADER, _SETTING = re.compile(r"(?i)\W*chr\W+locus\W+(cm|mb)"), re.compile(r'"?@\s*(\w+)\s*:\s*([^\s,;"]+)')
_MOST_COMMENTS = 500


def read_genenetwork(path: Location, options: Options) -> Source | None:
    """None if the file is of another format."""
    settings = dict[str, str]()
    for number, line in islice(text.lines(path), _MOST_COMMENTS):
        if _HEADER.match(line):
            return _read(DelimitedText(path, skip=number - 1), settings, options)
        if match := _SETTING.match(line):
            settings[match[1].lower()] = match[2]
        elif line.strip(' \t,;"') and not line.startswith(("#", '"', "@")):
            break
    return None


def _read(table: DelimitedText, settings: dict[str, str], options: Options) -> Source:
    keys, first = list(map(plain_key, table.header)), 2
    while first < len(keys) and re.fullmatch(r"(cm|mb)(p|bxd|(mm|rn|v)?\d{1,4})?", keys[first]):
        first += 1
    physical = [index for index in range(2, first) if keys[index].startswith("mb")]
    chosen = [index for index in physical if table.header[index] == settings.get("mb_column")] or physical
    layout = Layout(1, range(first, len(keys)), {"chrom": 0} | ({"megabases": chosen[0]} if chosen else {}), {})
    if options.genotype_codes or not {"mat", "pat"} <= settings.keys():
        coding = coding_of(table, layout, options)
    else:
        codes = [settings["mat"], settings.get("het", "H"), settings["pat"]]
        unknown = [code for code in [settings.get("unk", "U")] if code not in codes]
        coding, options = coding_from_codes(codes), options._replace(missing_values=[*options.missing_values, *unknown])
    source = GenotypeTable(table, layout, options, coding).by_marker("GeneNetwork")
    return source._replace(unplaced=f"is a GeneNetwork file that {MAP_IN_CENTIMORGANS}")
