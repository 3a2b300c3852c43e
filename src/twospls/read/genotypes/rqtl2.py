"""R/qtl2: a control file in YAML or JSON that names the tables and the codes, or a zip of them all."""

import math
import re
import tempfile
import zipfile
import zlib
from collections.abc import Mapping
from contextlib import suppress
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np

from twospls.base.arrays import Matrix, names
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.config.genotype_files import CONTROL_SUFFIXES, control_files, read_control, tables_of
from twospls.read import ledger, text
from twospls.read.genotypes.coding import Coding, coding_from_codes
from twospls.read.genotypes.source import Source, Variant
from twospls.read.genotypes.table import MAP_IN_CENTIMORGANS, GenotypeTable
from twospls.read.layout import Layout
from twospls.read.limits import check_values
from twospls.read.maps import LONGEST_IN_MEGABASES, read_map
from twospls.read.numbers import MISSING
from twospls.read.options import Options
from twospls.read.positions import Positions
from twospls.read.tables import ZIP, check_fits, open_table

# By type of cross: the dosage of each of its numbered genotypes. An intercross's 4 and 5 are only partly known.
_INBRED, _INTERCROSS = {1: 0, 2: 2}, {1: 0, 2: 1, 3: 2}
_DOSAGES = dict.fromkeys(["riself", "risib", "dh", "haploid"], _INBRED) | dict.fromkeys(
    ["bc", "f2", "ail"], _INTERCROSS
)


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
    return [name for name in archive.namelist() if name.lower().endswith(CONTROL_SUFFIXES) and "__MACOSX" not in name]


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
    matrix = _joined(path, [_calls(str(folder / name), control, _DOSAGES[kind], options) for name in tables])
    maps = [_physical_map(str(folder / name), matrix.rows.tolist()) for name in control_files(control, "pmap")]
    places = {name: (chrom, int(end)) for each in maps for name, chrom, _, end in zip(*each, strict=True)}
    variants = [Variant(name, *places.get(name, ("", 0))) for name in matrix.rows]
    unplaced = f"is an R/qtl2 cross with no physical map (`pmap`). It {MAP_IN_CENTIMORGANS}"
    return Source(f"R/qtl2 ({kind})", matrix.columns.tolist(), iter([(variants, matrix.values)]), unplaced=unplaced)


def _calls(path: str, control: Mapping[str, Any], dosages: Mapping[int, int], options: Options) -> Matrix:
    """Markers x samples. As in R/qtl2, a code that the control file does not list is a missing call."""
    table, listed = open_table(path), control.get("genotypes")
    check_fits(table, len(table.header) - 1)
    numbered = listed if isinstance(listed, Mapping) else {number: number for number in dosages}
    codes = {str(code): dosages.get(int(n), math.nan) for code, n in numbered.items() if re.fullmatch(r"\d", str(n))}
    missing = [*options.missing_values, *control_files(control, "na.strings")]
    if options.genotype_codes:
        coding = coding_from_codes(options.genotype_codes)
    else:
        found = {cell.strip() for _, cells in table.rows() for cell in cells[1:]}
        others = sorted(code for code in found - {*codes, *map(str, missing)} if code.lower() not in MISSING)
        if others:
            ledger.warn(
                f"{path} has calls that its control file does not list, and that count as missing: "
                f"{first_names(others)}. "
                "To use a heterozygote, set `genotype_codes`, such as [B, H, D]."
            )
        coding = Coding("/".join(codes), dict.fromkeys(others, math.nan) | codes)
    layout = Layout(0, range(1, len(table.header)), {}, {})
    matrix = GenotypeTable(table, layout, options._replace(missing_values=missing), coding).reader.read()
    matrix = matrix._replace(values=coding.apply(matrix.values))
    return matrix if str(control.get("geno_transposed")).lower() == "true" else matrix.transposed()


def _joined(path: str, parts: list[Matrix]) -> Matrix:
    """The files of a cross hold different markers. A sample that one lacks has no calls there."""
    samples = {name: index for index, name in enumerate(dict.fromkeys(name for part in parts for name in part.columns))}
    markers = np.concatenate([part.rows for part in parts])
    check_values(path, len(markers) * len(samples), each=8)
    values, start = np.full((len(markers), len(samples)), np.nan), 0
    for part in parts:
        values[start : (start := start + len(part.rows)), [samples[name] for name in part.columns]] = part.values
    return Matrix(markers, names(samples), values)


def _physical_map(path: str, markers: list[str]) -> Positions:
    """In Mbp by the format's rule, though some give base pairs."""
    with suppress(InputError):
        if (placed := read_map(path, "marker", markers, "bp")).end.max(initial=0) > LONGEST_IN_MEGABASES:
            return placed
    return read_map(path, "marker", markers, "Mb")
