"""The keys of a data set that say how to read its files, with their defaults."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType
from typing import NamedTuple


class Options(NamedTuple):
    missing_values: Sequence[object] = ()
    genotype_field: str = "auto"
    genotype_codes: Sequence[object] = ()
    gene_unit: str = "auto"
    marker_unit: str = "auto"
    chromosome_names: Mapping[str, object] = MappingProxyType({})
    prune_instruments: bool | None = None
