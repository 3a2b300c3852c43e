"""The cells of a covariate or a trait as a number, or as the indicators of a category's levels."""

import re
import unicodedata
from collections import Counter, defaultdict
from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from twospls.base.arrays import Booleans, Floats, Names, among, names
from twospls.base.errors import InputError, first_names
from twospls.base.privacy import FEWEST
from twospls.read import ledger
from twospls.read.headers import plain_key
from twospls.read.options import setting

# Among numbers these mean "missing". Among words they are levels: no treatment, a negative test, a null mutant, sodium.
_ALSO_LEVELS = re.compile(r"(?i:none)|-|--|[Nn]ull|Na")
_USUAL_CODES = (-9, -99, -999, -9999, 999, 9999)
_STRAY_BLANKS, FEW_LEVELS = 0.1, 10


class Variable(NamedTuple):
    kind: str  # covariate or trait
    name: str
    is_category: bool = False  # by the file's own account

    def __str__(self) -> str:
        return f"{self.kind} {self.name!r}"

    @property
    def heading(self) -> str:
        return f"{self.kind.title()} {self.name!r}"


class Cells(NamedTuple):
    """By sample."""

    text: Names
    values: Floats  # infinite where the text is no number, and NaN where it may mean "missing"
    places: Names


class Encoded(NamedTuple):
    rows: dict[str, Floats]  # the number, or an indicator for each level but the first
    levels: list[str]  # none, for a number


def encode(variable: Variable, cells: Cells, samples: Sequence[str], also_missing: Collection[str] = ()) -> Encoded:
    """`also_missing` holds the user's own codes, in lower case."""
    text, values, places = cells
    worded = among(
        text, (word for word in set(text) if _ALSO_LEVELS.fullmatch(word) and word.lower() not in also_missing)
    )
    is_text, numbers = np.isinf(values), int(np.isfinite(values).sum())
    if variable.is_category:
        return category(variable, cells, np.isnan(values) & ~worded)
    if not is_text.any() and (numbers or not worded.any()):
        return _number(variable, cells, worded)
    if numbers > (is_text | worded).sum():
        first = int(np.argmax(is_text))
        raise InputError(
            f"{places[first]}: {text[first]!r} is not a number, "
            f"unlike most values of the {variable} (sample {samples[first]!r}).",
            f"Correct the cell or write NA. If the {variable.kind} is a category, give every level a name.",
        )
    return category(variable, cells, np.isnan(values) & ~worded)


def category(variable: Variable, cells: Cells, missing: Booleans) -> Encoded:
    text = _in_one_case(variable, cells.text, missing)
    counts, blank = Counter(text[~missing].tolist()), missing & (text == "")
    levels = sorted(counts)
    if len(levels) == 1 and blank.mean() > _STRAY_BLANKS:
        raise InputError(
            f"{cells.places[blank.argmax()]}: the {variable} is {levels[0]!r} or empty. "
            f"Its {blank.sum():,} empty cells could be missing values or a second level.",
            f"If they are a level, give it a name such as `no`. If they are missing, remove the {variable.kind}.",
        )
    if len(levels) == 1 and missing.mean() > _STRAY_BLANKS:
        ledger.warn(
            f"The {variable} has the one level {levels[0]!r}, as {first_names(sorted(set(text[missing])))} in "
            f"{missing.sum():,} samples means missing. If that is a second level, give it a name such as `no`."
        )
    _warn_of_typos(variable, counts)
    shown = "the levels " + ", ".join(f"{level} ({counts[level]:,})" for level in levels[:12])
    shown += f" and {len(levels) - 12:,} more" * (len(levels) > 12)
    shareable = shown if min(counts.values(), default=0) >= FEWEST else f"{len(levels):,} levels"
    ledger.note(
        *(f"{variable.heading}: a category with {each}{_missing(text, missing)}" for each in (shown, shareable))
    )
    if len(levels) < 2:  # QC drops it by name, and no sample is lost to it
        return Encoded({variable.name: np.zeros(len(text))}, [])
    return Encoded(
        {f"{variable.name}={level}": np.where(missing, np.nan, text == level) for level in levels[1:]}, levels
    )


def _number(variable: Variable, cells: Cells, worded: Booleans) -> Encoded:
    missing = np.isnan(cells.values)
    known = cells.values[~missing]
    span = f" from {known.min():g} to {known.max():g}" if len(known) else ""
    lead, gaps = f"{variable.heading}: a number", _missing(cells.text, missing)
    ledger.note(lead + span + gaps, shareable=lead + gaps)
    if words := sorted(word for word in set(cells.text[worded]) if word.isalpha()):
        ledger.warn(
            f"Among the numbers of the {variable}, {first_names(words)} is read as missing, so "
            f"{among(cells.text, words).sum():,} samples are left out. If it means zero, write 0."
        )
    levels, is_framed = np.unique(known), cells.places[0].startswith("`")
    are_labels = np.all(levels % 1 == 0) and (len(levels) <= FEW_LEVELS or levels[-1] <= len(levels))
    if variable.kind == "covariate" and are_labels and 2 < len(levels) <= len(known) / 3:
        advice = "use .astype('category')" if is_framed else "give each a name, such as b1, b2, b3"
        ledger.warn(f"The {variable} has {len(levels)} values, and is fitted as a trend. If they are labels, {advice}.")
    values, others = cells.values, known[~np.isin(known, _USUAL_CODES)]
    for code in _USUAL_CODES:
        stands_apart = np.all(np.abs(others) < abs(code) / 2) or (code < 0 and np.all(others >= 0))
        if len(others) and code in known and stands_apart:
            lead = f"{variable} is {code} in {np.sum(known == code):,} samples"
            span, units = f"from {others.min():g} to {others.max():g}", f"give the {variable.kind} in other units"
            listed = f" or set {setting('missing_values', f'{variable.kind}s', [code])}" * (not is_framed)
            if variable.kind == "trait":  # its values are the question, so none is given up on a guess
                raise InputError(
                    f"{cells.places[np.argmax(cells.values == code)]}: the {lead}, and otherwise runs {span}.",
                    f"If that stands for a missing value, write NA{listed}. If it is a measurement, {units}.",
                )
            advice = f"It counts as missing. To confirm that, write NA{listed}. If it is a measurement, {units}."
            ledger.warn(f"The {lead}, and otherwise runs {span}. {advice}", shareable=f"The {lead}. {advice}")
            values = np.where(values == code, np.nan, values)
    return Encoded({variable.name: values}, [])


def _warn_of_typos(variable: Variable, counts: Counter[str]) -> None:
    """Warn of a level that one sample has, and that differs from another only in punctuation or full-width letters."""
    usual = dict[str, str]()
    for level, count in counts.most_common():
        key = plain_key(unicodedata.normalize("NFKC", level))
        if (other := usual.setdefault(key, level)) != level and count == 1 < counts[other] and key:
            ledger.warn(
                f"The {variable} is {level!r} in one sample, a level of its own. Is it {other!r}?",
                shareable=f"In one sample, the {variable} has a level of its own that looks like a typo.",
            )


def _missing(text: Names, missing: Booleans) -> str:
    return f"; missing in {missing.sum():,} ({first_names(sorted(set(text[missing])))})" if missing.any() else ""


def _in_one_case(variable: Variable, text: Names, missing: Booleans) -> Names:
    """Levels that differ only in case take their most common spelling. AA, Aa and aa are genotypes, and stay."""
    spellings = defaultdict[str, list[str]](list)
    for level, _ in sorted(Counter(text[~missing].tolist()).items(), key=lambda item: (-item[1], item[0])):
        spellings[level.casefold()].append(level)
    merged = dict[str, str]()
    for folded, (usual, *others) in spellings.items():
        if others and not re.fullmatch(r"(.)/?\1", folded):
            merged |= dict.fromkeys(others, usual)
            lead = f"The {variable} has levels that differ only in case"
            advice = "If they are different levels, rename one."
            ledger.warn(
                f"{lead}: {first_names(others)} counts as {usual!r}. {advice}",
                shareable=f"{lead}, and count as one. {advice}",
            )
    return names(merged.get(level, level) for level in text.tolist())
