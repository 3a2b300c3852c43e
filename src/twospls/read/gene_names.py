"""Names among the genes that are no gene's: dates that a spreadsheet has made, and covariates."""

import re
from collections.abc import Container, Iterable

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import ledger

_MONTH = "(Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)"
_DATE = re.compile(rf"\d\d?-{_MONTH}(-\d+)?|{_MONTH}-\d\d|\d\d?[/.]\d\d?[/.]\d{{4}}|\d{{4}}-\d\d-\d\d( 00:00:00)?")
# Other languages' dates, those that a later program has changed again, and 2310009E13 as a number.
_LIKE_A_DATE = re.compile(
    rf"(?i)X?\d\d?\W*({_MONTH}|M[äa]rz?|Mrz|Okt|Dez|Dic|Set|Ott)[a-z]*\W*(\d\d)*|{_MONTH}[./ -]\d\d"
    r"|\d+/\d\d?/\d+( 0+:[0:]+)?|\d[.,]\d+E\+\d\d"
)
_DAY_NUMBER = re.compile(r"(3[6-9]|4[0-9])\d{3}")  # Excel's, from 1998 on
_TRAITS = {"sex", "gender", "age", "batch", "weight", "bmi", "rin", "treatment", "group", "plate", "phenotype"}


def check_dates(path: Location, genes: Iterable[str], named: Container[str] = (), refuse: bool = False) -> None:
    """`refuse` the spellings that can be nothing else, since two genes may have become the same date.

    Those that are `named` have been pointed out in another file.
    """
    genes = list(genes)
    days = list(filter(_DAY_NUMBER.fullmatch, genes))
    days *= len(days) == sum(map(str.isdecimal, genes)) < len(genes) / 2  # else they are IDs
    dates = [gene for gene in genes if _DATE.fullmatch(gene) or _LIKE_A_DATE.fullmatch(gene)] + days
    if dates := [date for date in dates if date not in named]:
        cause = f"{path}: a spreadsheet seems to have turned gene names into dates: {first_names(dates)}."
        if refuse and any(map(_DATE.fullmatch, dates)):
            fix = "Restore the names (such as MARCH1 or SEPT2) from the original file, and import that column as text."
            raise InputError(cause, fix)
        ledger.warn(f"{cause} Restore them from the original file.")


def check_gene_names(path: Location, genes: Iterable[str], refuse: bool = True) -> None:
    check_dates(path, genes := list(genes), (), refuse)
    if traits := [gene for gene in genes if gene.lower() in _TRAITS]:
        ledger.warn(
            f"{path} has {first_names(traits)} among its genes. If these are not genes, move them to `covariates`."
        )
