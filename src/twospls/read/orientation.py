"""Which side of a table holds the samples, when names on both sides could be samples'."""

from collections.abc import Collection, Sequence

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import headers
from twospls.read.delimited import plain_key
from twospls.read.identifiers import shared_samples

_FEATURES = {*headers.GENE, *headers.MARKER} - {"id", "name"}


def names_features(corner: str) -> bool:
    """Whether this header says that its column holds genes or markers."""
    return plain_key(corner) in _FEATURES


def samples_in_rows(
    path: Location, corner: str, columns: Sequence[str], rows: Sequence[str], samples: Collection[str]
) -> bool:
    """`corner` is the header of the rows' names, and `samples` are those of the other file.

    Numbers name genes, markers and samples alike, so the side with more matches need not be the right one.
    """
    across, down = shared_samples(columns, samples), shared_samples(rows, samples)
    if not across or not down:
        return down > across
    shares = across / len(columns), down / len(rows)
    if (plain := max(shares) >= 2 * min(shares)) and (shares[1] > shares[0]) == (down > across):
        return down > across
    if names_features(corner):
        return False
    if plain:
        return shares[1] > shares[0]
    whole = across == len(columns) == len(samples), down == len(rows) == len(samples)
    if whole[0] != whole[1]:
        return whole[1]
    if plain_key(corner) in headers.INDIVIDUAL:
        return True
    raise InputError(
        f"{path} could have its samples in columns ({first_names(columns, 3)}) or in rows ({first_names(rows, 3)}): "
        f"{across:,} and {down:,} of those names are samples of the other file.",
        "Say what the rows are in the header's first cell: `gene`, `marker` or `sample`.",
    )
