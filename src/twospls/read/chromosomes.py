"""One spelling for each chromosome."""

import re
from collections.abc import Iterable

_UNITS = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
_ROMAN = {"X" * (number // 10) + _UNITS[number % 10]: str(number) for number in range(1, 40)}


def common_names(chromosomes: Iterable[str]) -> dict[str, str]:
    """Map one file's names to a spelling without "chr", leading zeros or Roman numerals."""
    plain = {}
    for name in set(chromosomes):
        bare = re.sub(r"^(CHROMOSOME|CHROM|CHR)[_ ]?", "", name.upper())
        bare = re.sub(r"^0*(\d+)(\.0+)?$", r"\1", bare)
        plain[name] = "MT" if bare in ("M", "MITO") else bare
    # X is ten only where the numerals are Roman and the genome is large enough to have a tenth.
    numerals = {bare for bare in plain.values() if bare in _ROMAN and bare != "X"}
    has_tenth = any(int(_ROMAN[numeral]) > 5 for numeral in numerals)
    return {
        name: _ROMAN[bare] if bare in numerals or (bare == "X" and has_tenth) else bare for name, bare in plain.items()
    }
