"""The same gene, marker or sample under slightly different names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache

# GENCODE adds "_2" to the version of a gene that it has mapped to an older assembly.
_VERSION = re.compile(r"^(ENS[A-Z]*\d+)\.\d+(_\d+)?")


def without_version(gene: str) -> str:
    return _VERSION.sub(r"\1", gene)


def as_in_r(name: str) -> str:
    """What R's `read.table` makes of a column's name."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def gene_speller(genes: Collection[str]) -> Callable[[str], str]:
    """A function that spells a name as `genes` does: with or without its Ensembl version, and R's changes."""
    known = set(genes)
    by = cache(lambda key: _unique_by(key, known))

    def spell(name: str) -> str:
        if name in known or not name:
            return name
        if name.startswith("ENS"):
            return by(without_version).get(without_version(name), name)
        if (changed := as_in_r(name)) != name:
            return changed if changed in known else name
        return by(as_in_r).get(name, name) if "." in name or name.startswith("X") else name

    return spell


def respell(listed: Iterable[str], spell: Callable[[str], str]) -> list[str]:
    """Names that would become one, such as two versions of a gene, stay as they are."""
    listed = list(listed)
    spelled = {name: spell(name) for name in listed}
    counts = Counter(spelled.values())
    return [spelled[name] if counts[spelled[name]] == 1 else name for name in listed]


def restore_samples(these: Sequence[str], others: Iterable[str]) -> list[str]:
    """Undo what R or a spreadsheet did to `these`, such as S.01 for S-01 or 7 for 007, where `others` show it."""
    others = set(others)
    unmatched = others.difference(these)
    original = _unique_by(as_in_r, unmatched) | _unique_by(_as_number, filter(str.isdecimal, unmatched))
    restored = [name if name in others else original.get(name, name) for name in these]
    return restored if len(set(restored)) == len(restored) else list(these)


def respell_samples(these: Sequence[str], others: Iterable[str], any_family: bool = False) -> list[str]:
    """If `these` share no name with `others`, match them in any letter case, and cut FID_IID to IID.

    Unless the names are known to be PLINK's, the family must be 0 or the IID again: "dna_1" and
    "1" need not be one individual.
    """
    others = set(others)
    if not others.isdisjoint(these):
        return restore_samples(these, others)
    folded = _unique_by(str.casefold, others)

    def individual(name: str) -> str:
        parts = ((name[:cut], name[cut + 1 :]) for cut, letter in enumerate(name) if letter == "_")
        matches = (iid for fid, iid in parts if iid in others and (any_family or fid in ("0", iid)))
        return folded.get(name.casefold()) or next(matches, name)

    spelled = list(map(individual, these))
    return restore_samples(spelled if len(set(spelled)) == len(spelled) else these, others)


def shared_samples(these: Sequence[str], others: Collection[str]) -> int:
    """How many names match, however either side spells them."""
    spelled = respell_samples(these, others)
    return len(set(spelled).intersection(respell_samples(list(others), spelled)))


def _as_number(name: str) -> str:
    return name.lstrip("0") or "0"


def _unique_by(key: Callable[[str], str], names: Iterable[str]) -> dict[str, str]:
    keys = {name: key(name) for name in names}
    counts = Counter(keys.values())
    return {value: name for name, value in keys.items() if counts[value] == 1}
