"""The p-values of an eQTL scan, whatever its program calls them and on whichever scale it gives them."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np
from scipy import special

from twospls.base.arrays import Floats
from twospls.base.errors import InputError
from twospls.base.files import Location
from twospls.read.headers import plain_key

# Nominal p-values first, and then those adjusted for a gene's many markers.
_USUAL = (
    *("pvalnominal", "nompval", "pvalue", "pval", "p", "bwdpval"),
    *("pbeta", "pvalbeta", "adjbetapval", "pperm", "pvalperm", "adjemppval"),
)
_LOGARITHM = re.compile(
    r"(m|n|neg|minus|negative)?(log(10)?p(val(ue)?)?(wald|nominal)?|lp)|p(val(ue)?)?(m|neg)?log(10)?"
)
_P_VALUE = re.compile(r"(?i).*(p[\W_]?val|(\b|_)pr?(\b|_)).*|p(wald|lrt|score|adj)")
_OF_OTHERS = re.compile(r"(?i)hwe|hardy|het|heidi|threshold|miss")  # tests of something else
_ADJUSTED = ("fdr", "qvalue", "qval", "q")
_STANDARDISED = ("z", "zscore", "zstat", "t", "tstat", "tvalue", "tstatistic", "statistic", "stat")
OUR_OWN_COLUMN = "varianceexplained"  # of instruments.tsv, whose pairs are pruned already


class Significance(NamedTuple):
    columns: list[int]  # none, if the table is no scan
    p_values: Callable[..., Floats]  # from those columns

    def of(self, values: Floats, source: Location) -> list[float]:
        """`values` has a row for each of the columns."""
        with np.errstate(all="ignore"):
            found = self.p_values(*values) if self.columns else np.full(values.shape[1], np.nan)
        if np.any(found > 1):
            fix = "If its p-values are logarithms, rename their column to `LOG10P`."
            raise InputError(f"{source} has the p-value {np.nanmax(found):g}, which is more than 1.", fix)
        return list(found.tolist())


def find_significance(header: Sequence[str]) -> Significance:
    keys = [plain_key(name) if not _OF_OTHERS.search(name) else "" for name in header]

    def among(*wanted: str) -> list[int]:
        return [keys.index(key) for key in wanted if key in keys][:1]

    def two_sided(z: Floats) -> Floats:
        return np.asarray(special.erfc(np.abs(z) / np.sqrt(2)))

    logarithms = [index for index, key in enumerate(keys) if _LOGARITHM.fullmatch(key)]
    others = [at for at, name in enumerate(header) if keys[at] and "log" not in keys[at] and _P_VALUE.fullmatch(name)]
    effect, error = among("beta", "slope", "effect", "b"), among("se", "slopese", "sebeta", "stderr", "standarderror")
    readings = [
        Significance(among(*_USUAL), np.asarray),
        Significance(logarithms[:1], lambda logarithm: 10.0 ** -np.abs(logarithm)),
        Significance(others[:1] or among(*_ADJUSTED), np.asarray),
        Significance(among("lod", "lodscore"), lambda lod: two_sided(np.sqrt(2 * np.log(10) * np.abs(lod)))),
        Significance(among(*_STANDARDISED), two_sided),
        Significance(effect + error if effect and error else [], lambda beta, se: two_sided(beta / se)),
    ]
    return next(
        (each for each in readings if each.columns and OUR_OWN_COLUMN not in keys), Significance([], np.asarray)
    )
