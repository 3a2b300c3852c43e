"""R/qtl2: a control file in YAML or JSON that names the tables and the codes, or a zip of them all."""

import math
import re
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from itertools import takewhile
from pathlib import Path, PurePosixPath
from typing import Any

import pandas as pd

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.config.genotype_files import CONTROL_SUFFIXES, control_files, read_control, tables_of
from twospls.read import ledger, text
from twospls.read.genotypes.coding import Coding, coding_from_codes
from twospls.read.genotypes.source import Source, Variant
from twospls.read.genotypes.table import MAP_IN_CENTIMORGANS, GenotypeTable
from twospls.read.grid import Table
from twospls.read.headers import clean_name
from twospls.read.layout import Layout
from twospls.read.limits import check_values
from twospls.read.maps import LONGEST_IN_MEGABASES, read_map
from twospls.read.numbers import Numbers, as_number
from twospls.read.options import Hints, Options
from twospls.read.positions import Positions, parse_positions
from twospls.read.tables import ZIP, check_fits, open_table

# By type of cross: the dosage of each of its numbered genotypes. An intercross's 4 and 5 are only partly known.
_INBRED, _INTERCROSS = {"1": 0.0, "2": 2.0}, {"1": 0, "2": 1, "3": 2, "4": math.nan, "5": math.nan}
_DOSAGES = dict.fromkeys(["riself", "risib", "dh", "haploid"], _INBRED) | dict.fromkeys(
    ["bc", "f2", "ail"], _INTERCROSS
)
_DEFAULT_CODES = {"A": 1, "H": 2, "B": 3, "D": 4, "C": 5}


def is_rqtl2(path: Location) -> bool:
    if text.first_bytes(path).startswith(ZIP):
        try:
            with zipfile.ZipFile(path) as archive:
                return "[Content_Types].xml" not in archive.NameToInfo and bool(_controls(archive))
        except zipfile.BadZipFile:
            return False
    return str(path).lower().endswith(CONTROL_SUFFIXES) and any("crosstype" in line for _, line in text.lines(path))


def read_rqtl2(path: str, options: Options) -> Source:
    if not text.first_bytes(path).startswith(ZIP):
        return _read(path, options)
    with tempfile.TemporaryDirectory(prefix="twospls-") as folder:
        try:
            with ledger.renaming(folder, path):
                return _read(_unpack(path, folder), options)
        except InputError as error:
            raise InputError(str(error).replace(folder, path)) from None


def _controls(archive: zipfile.ZipFile) -> list[str]:
    """YAML goes before JSON."""
    found = [name for name in archive.namelist() if name.lower().endswith(CONTROL_SUFFIXES) and "__MACOSX" not in name]
    return [name for name in found if not name.lower().endswith(".json")] or found


def _unpack(path: str, folder: str) -> str:
    """The control file, with the tables of genotypes and positions beside it."""
    try:
        with zipfile.ZipFile(path) as archive:
            if len(controls := _controls(archive)) > 1:
                raise InputError(
                    f"{path} has the control files {first_names(controls)}.", "Unpack it, and give one of them."
                )
            control, inside = archive.extract(controls[0], folder), PurePosixPath(controls[0]).parent
            listed = (str(inside / name) for name in tables_of(read_control(control)))
            archive.extractall(folder, [name for name in listed if name in archive.NameToInfo])
    except (zipfile.BadZipFile, zlib.error, EOFError, NotImplementedError, RuntimeError) as error:
        raise InputError(f"{path} is truncated or damaged ({error}).", "Download it again, or unpack it.") from None
    return control


def _read(path: str, options: Options) -> Source:
    control, folder = read_control(path), Path(path).parent
    kind, tables = str(control.get("crosstype")), control_files(control, "geno")
    if not tables:
        raise InputError(
            f"{path} is not a control file of R/qtl2: it names no `geno`.", "Check that it is the right file."
        )
    if kind not in _DOSAGES:
        raise InputError(
            f"{path} is an R/qtl2 cross of the type {kind!r}. Only crosses of two founders are read "
            f"({', '.join(_DOSAGES)}), not those of more founders.",
            f"To analyse its SNP calls like a cohort's, give {first_names(tables, 1)} as `genotypes`, "
            "and the physical map as `marker_positions`.",
        )
    hints = options.hints("genotypes", path)
    parts = [_calls(_open(folder / name, control, hints), control, options) for name in tables]
    # The files hold different markers. A sample that one lacks has no calls there.
    check_values(
        path, sum(len(part.rows) for part in parts) * len({name for part in parts for name in part.columns}), 8
    )
    calls = pd.concat(pd.DataFrame(part.values, part.rows, part.columns, copy=False) for part in parts)
    maps = (_open(folder / name, control, hints) for name in control_files(control, "pmap"))
    placed = [_physical_map(table, _is_transposed(control, "pmap"), calls.index) for table in maps]
    places = {name: (chrom, int(end)) for each in placed for name, chrom, _, end in zip(*each, strict=True)}
    variants = [Variant(name, *places.get(name, ("", 0))) for name in calls.index]
    unplaced = f"is an R/qtl2 cross with no physical map (`pmap`). It {MAP_IN_CENTIMORGANS}"
    unplaced = "has a `pmap` that places none of its markers" if placed else unplaced
    return Source(f"R/qtl2 ({kind})", calls.columns.tolist(), iter([(variants, calls.to_numpy())]), unplaced=unplaced)


def _open(path: Path, control: Mapping[str, Any], hints: Hints) -> Table:
    """The comments at its top may give its size."""
    mark, separator = str(control.get("comment.char") or "#"), str(control.get("sep", ",")).replace("\\t", "\t")
    comments = [line for _, line in takewhile(lambda line: line[1].lstrip('"').startswith(mark), text.lines(path))]
    table = open_table(
        path, hints._replace(skip_rows=None if mark == "#" else len(comments), separator=separator.strip(","))
    )
    for word, stated in re.findall(rf"(?m)^{re.escape(mark)}\s*(nrow|ncol)\s*(\d+)", "\n".join(comments)):
        kind, found = ("rows", table.count_rows(10**9)) if word == "nrow" else ("columns", len(table.header))
        if found != int(stated):
            raise InputError(
                f"{path} has {found:,} {kind}, but announces {int(stated):,} in its comment `{word}`.",
                "If the file was cut off, copy it again. If you edited it, correct that comment.",
            )
    return table


def _is_transposed(control: Mapping[str, Any], key: str) -> bool:
    return str(control.get(f"{key}_transposed")).lower() in ("true", "yes", "y", "on", "1")


def _calls(table: Table, control: Mapping[str, Any], options: Options) -> Matrix:
    """Markers x samples. As in R/qtl2, a code that the control file does not list is a missing call."""
    check_fits(table, len(table.header) - 1)
    dosages, missing = _DOSAGES[control["crosstype"]], control_files(control, "na.strings")
    if options.genotype_codes:
        coding = coding_from_codes(options.genotype_codes)._replace(unknown=missing)
    else:
        found, is_missing = (
            {cell.strip() for _, row in table.rows() for cell in row[1:]},
            Numbers(table, missing).is_missing,
        )
        listed: Any = control.get("genotypes")
        if not isinstance(listed, Mapping):  # R/qtl2 itself could use no call of a table of numbers
            listed = {number: number for number in dosages} if found.isdisjoint(_DEFAULT_CODES) else _DEFAULT_CODES
        codes = {str(code): dosages.get(str(number)) for code, number in listed.items() if code in found}
        if invalid := [code for code, dosage in codes.items() if dosage is None and not is_missing(code)]:
            raise InputError(
                f"{table.path} has the call {invalid[0]!r}, which the control file makes genotype "
                f"{listed[invalid[0]]}. A cross of the type {control['crosstype']} has only {', '.join(dosages)}.",
                f"With the heterozygote in the middle, set `genotype_codes: {sorted(listed, key=listed.get)[:3]}`.",
            )
        if others := sorted(code for code in found - codes.keys() if not is_missing(code)):
            ledger.warn(
                f"{table.path} has calls that its control file does not list, and that count as missing: "
                f"{first_names(others)}. To use a heterozygote, set `genotype_codes`, such as [B, H, D]."
            )
        coding = Coding("/".join(codes), (dict.fromkeys(others, math.nan) | codes).get, unknown=missing)
    matrix = GenotypeTable(table, Layout(0, range(1, len(table.header)), {}, {}), options, coding).reader.read()
    matrix = matrix._replace(values=coding.apply(matrix.values))
    return matrix if _is_transposed(control, "geno") else matrix.transposed()


def _physical_map(table: Table, is_transposed: bool, markers: pd.Index) -> Positions:
    """Marker, chromosome and position, whatever their headers. In Mbp by the format's rule, though some give bp."""
    lines, cells = zip((table.header_line, table.header), *table.rows(), strict=True)
    numbered = (
        [(lines[-1], row) for row in zip(*cells, strict=True)]
        if is_transposed
        else list(zip(lines, cells, strict=True))
    )
    rows = [(line, *map(clean_name, row[:3])) for line, row in numbered[1:] if clean_name(row[0]) in markers]
    if not rows or len(rows[0]) < 4:  # no map for R/qtl2, but its headers may say what it holds
        return read_map(table, "marker", markers.tolist(), "Mb")
    unit = "bp" if any(as_number(row[3]) > LONGEST_IN_MEGABASES for row in rows) else "Mb"
    return parse_positions(table.path, "marker", rows, unit=unit)
