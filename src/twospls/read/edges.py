"""A table of edges as twospls wrote it, or as a spreadsheet has saved it since."""

import math

import pandas as pd

from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read import records
from twospls.read.headers import clean_name, plain_key
from twospls.read.numbers import MISSING, Numbers
from twospls.read.tables import open_table

_COLUMNS = {"regulator": str, "target": str, "effect": float, "frequency": float, "confirmed": bool}
_REQUIRED = ("regulator", "target", "effect")
_TRUTH = {"true": True, "1": True, "false": False, "0": False} | dict.fromkeys(MISSING, False)
_FIX = "Give a folder such as results/liver, or a table of edges that twospls wrote."


def read_regulators(path: Location) -> set[str]:
    """From instruments.tsv."""
    if (columns := records.by_header(table := open_table(path), ["gene"])) is None:
        raise records.no_header(table, ["gene"])
    return {gene for _, gene in columns.rows()}


def read_edges(path: Location) -> pd.DataFrame:
    table = open_table(path)
    header, numbers = list(map(plain_key, table.header)), Numbers(table)
    if absent := [column for column in _REQUIRED if column not in header]:
        raise InputError(f"{path}, line {table.header_line}: there is no column {absent[0]!r}.", _FIX)
    places = [header.index(column) if column in header else None for column in _COLUMNS]
    rows: dict[tuple[str, str], tuple[str, str, float, float, bool]] = {}
    for line, cells in table.rows():
        regulator, target, *values, confirmed = ("" if place is None else cells[place] for place in places)
        pair, truth = (clean_name(regulator), clean_name(target)), _TRUTH.get(confirmed.strip().lower())
        effect, frequency = numbers.row(line, regulator, ["effect", "frequency"], values).tolist()
        if not all(pair) or math.isnan(effect):
            raise InputError(f"{path}, line {line}: the regulator, the target or the effect is missing.", _FIX)
        if truth is None:
            raise InputError(f"{path}, line {line}: `confirmed` is {confirmed!r}.", "Write TRUE or FALSE.")
        if pair in rows:
            raise InputError(f"{path}, line {line}: this edge is listed twice.", "Keep one row.")
        rows[pair] = *pair, effect, frequency, truth
    numbers.check_decimal_marks()
    return pd.DataFrame(rows.values(), columns=list(_COLUMNS)).astype(_COLUMNS)
