"""What a comparison needs of each of its data sets."""

from collections.abc import Mapping
from typing import NamedTuple

import pandas as pd

from twospls.finemap.atlas import Atlas
from twospls.finemap.run import Model
from twospls.qc.audit import Audit
from twospls.read.evidence import read_evidence
from twospls.storage import npz
from twospls.storage.tables import read_table


class Side(NamedTuple):
    name: str
    atlas: Atlas
    model: Model
    signals: pd.DataFrame  # these three are its result tables
    hotspots: pd.DataFrame
    passed: pd.DataFrame
    evidence: pd.DataFrame | None

    @classmethod
    def load(cls, name: str, paths: Mapping[str, str], evidence: str | None) -> "Side":
        """From the files that have the fields' names, those of the model, and the audit of the `genes`."""
        atlas = npz.load(paths["atlas"], Atlas)
        genes = atlas.known_genes(npz.load(paths["genes"], Audit).names)
        signals, hotspots, passed = (read_table(paths[key]) for key in ("signals", "hotspots", "passed"))
        known = read_evidence(evidence, genes) if evidence else None
        return cls(name, atlas, Model.load(paths), signals, hotspots, passed, known)
