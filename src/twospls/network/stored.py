"""Tables from a rule's input files, for the rules before the bootstrap and after it."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from twospls import store
from twospls.bootstrap import Support
from twospls.confirm.negative_control import Control, control_table
from twospls.confirm.refit import Confirmation
from twospls.estimator.system import Edges
from twospls.finemap.run import FinemapControl
from twospls.network.tables import edge_table
from twospls.results import read_table
from twospls.study import Study


def stored_fit(files: Any) -> tuple[Study, Edges]:
    return store.load(files.study, Study, mapped=True), Edges.join(store.load(path, Edges) for path in files.fit)


def edges_with_evidence(
    files: Any, study: Study, edges: Edges, support: Support, linkage: float, finemap: bool
) -> pd.DataFrame:
    confirmation = store.load(files.confirmation, Confirmation) if files.confirmation else None
    return edge_table(study, edges, confirmation, linkage, support, read_table(files.finemapped) if finemap else None)


def controls_beside(files: Any, edges: pd.DataFrame, confirm: bool, finemap: Mapping[str, Any]) -> pd.DataFrame:
    given = Control(0, len(edges), int(edges["confirmed"].sum()) if confirm else None)
    permuted, cis_kept = ([store.load(path, Control) for path in paths] for paths in (files.controls, files.cis_kept))
    passed = int((read_table(files.finemapped)["q_value"] <= finemap["fdr"]).sum())
    finemapped = [passed, *(store.load(path, FinemapControl).edges for path in files.finemap_controls)]
    return control_table(given, permuted, cis_kept, finemapped if finemap["enabled"] else [])
