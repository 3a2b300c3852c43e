"""Which side of a table holds the samples, when names on both sides could be samples'."""

from collections.abc import Collection, Sequence

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import headers
from twospls.read.identifiers import shared_samples
from twospls.read.options import setting

FEATURES = {*headers.GENE, *headers.MARKER} - {"id", "name"}


def samples_in_rows(
    path: Location, corner: str, columns: Sequence[str], rows: Sequence[str], samples: Collection[str]
) -> bool:
    """`corner` is the header of the rows' names, and `samples` are those of the other file.

    Numbers name genes, markers and samples alike. If both sides match, all the signs that there are must agree.
    """
    across, down, key = shared_samples(columns, samples), shared_samples(rows, samples), headers.plain_key(corner)
    if not across or not down:
        return down > across
    signs = [
        (key in FEATURES, key in headers.INDIVIDUAL),
        (across / len(columns) >= 2 * down / len(rows), down / len(rows) >= 2 * across / len(columns)),
        (across == len(columns) == len(samples), down == len(rows) == len(samples)),
    ]
    if len(verdicts := {for_rows for for_columns, for_rows in signs if for_columns != for_rows}) == 1:
        return verdicts.pop()
    raise InputError(
        f"{path} could have its samples in columns ({first_names(columns, 3)}) or in rows ({first_names(rows, 3)}): "
        f"{across:,} and {down:,} of those names are samples of the other file.",
        f"If they are the columns, set {setting('samples_in_rows', path, 'false')}. "
        f"If they are the rows, set {setting('samples_in_rows', path, 'true')}.",
    )
