"""What differs between two results: of a rerun, or of another tissue."""

import json
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.errors import InputError
from twospls.config.defaults import DEFAULTS
from twospls.network.consensus import stable
from twospls.read.edges import read_edges, read_regulators
from twospls.storage.headers import check_version

_PAIR = ["regulator", "target"]
_CHANGES = ["reversed", "gained", "lost", "kept"]


def table_of(path: Path) -> Path:
    return path / "edges.tsv" if path.is_dir() else path


class Result(NamedTuple):
    edges: pd.DataFrame
    regulators: set[str] | None  # the genes with instruments, if the folder says

    @classmethod
    def read(cls, path: Path) -> "Result":
        """From a data set's folder, or from one of its tables of edges."""
        table = table_of(path)
        record, instruments = table.with_name("provenance.json"), table.with_name("instruments.tsv")
        try:
            about = json.loads(record.read_bytes()) if record.exists() else {}
        except (OSError, ValueError) as error:
            raise InputError(f"Cannot read {record}: {error}.", "Copy it again, or move it away.") from None
        check_version(path, about.get("format_version", 1))
        edges = read_edges(table)
        regulators = read_regulators(instruments) if instruments.exists() else None
        threshold = (DEFAULTS["consensus"] | about.get("config", {}).get("consensus", {}))["min_frequency"]
        return cls(edges.assign(stable=stable(edges, threshold)), regulators)


def compare(old: Result, new: Result) -> pd.DataFrame:
    """A row for each edge of either, the changes first and the best supported first among them."""
    table = old.edges.merge(new.edges, how="outer", on=_PAIR, suffixes=("_old", "_new"))
    before, after = table["effect_old"], table["effect_new"]
    change = np.select([before * after < 0, before.isna(), after.isna()], _CHANGES[:3], _CHANGES[3])
    table["change"] = pd.Categorical(change, _CHANGES)
    table["frequency_shift"] = table["frequency_new"] - table["frequency_old"]
    flags = [f"{column}_{side}" for column in ("stable", "confirmed") for side in ("old", "new")]
    table[flags] = table[flags].eq(True)
    known = [side.regulators for side in (old, new) if side.regulators is not None]
    table["regulator_in_both"] = table["regulator"].isin(set.intersection(*known)) if len(known) == 2 else np.nan
    support = table[flags].sum(axis=1) + table[["frequency_old", "frequency_new"]].max(axis=1).fillna(0)
    table = table.assign(support=-support).sort_values(["change", "support", *_PAIR], ignore_index=True)
    values = [f"{column}_{side}" for column in ("effect", "frequency") for side in ("old", "new")]
    return table[[*_PAIR, "change", *values, "frequency_shift", *flags, "regulator_in_both"]]


def describe(table: pd.DataFrame, top: int) -> str:
    """The counts, and the `top` rows of each kind of change."""
    flipped = table["change"] == "reversed"
    groups = {"All edges": (table["effect_old"].notna(), table["effect_new"].notna())}
    groups |= {kind.title(): (table[f"{kind}_old"], table[f"{kind}_new"]) for kind in ("stable", "confirmed")}
    counts = {
        name: [old.sum(), new.sum(), (new & ~old).sum(), (old & ~new).sum(), (old & new & flipped).sum()]
        for name, (old, new) in groups.items()
    }
    parts = [pd.DataFrame(counts, ["old", "new", "gained", "lost", "reversed"]).T.to_string()]
    if untested := int(table["regulator_in_both"].eq(False).sum()):
        parts.append(
            f"For {untested:,} of the gained and lost edges, the regulator has instruments in one result only."
        )
    shift = table["frequency_shift"].dropna()
    if len(shift):
        parts.append(
            f"The frequencies of the {len(shift):,} shared edges moved by {shift.abs().mean():.3f} on average."
        )
    lists = {change.title(): table[table["change"] == change] for change in _CHANGES[:3]}
    lists["Largest shifts in frequency"] = table.loc[shift[shift != 0].abs().nlargest(top).index]
    shown = [*_PAIR, "effect_old", "effect_new", "frequency_old", "frequency_new"]
    for title, rows in lists.items():
        if len(rows) and top:
            text = rows[shown].head(top).to_string(index=False, na_rep="-", float_format="{:.3g}".format)
            parts.append(f"{title}{f' (first {top} of {len(rows):,})' if len(rows) > top else ''}:\n{text}")
    return "\n\n".join(parts)
