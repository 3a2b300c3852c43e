"""The same fit on shuffled data."""

from twospls.base.progress import track
from twospls.confirm.findings import Control
from twospls.confirm.refit import confirm
from twospls.confirm.shuffles import permuted, with_cis_kept
from twospls.estimator.sample import full_sample
from twospls.estimator.system import System
from twospls.methods import prepare


def run_control(
    system: System,
    permutation: int,
    seed: int,
    rule: str,
    enabled: bool,
    p_value: float | None,
    method: str = "2spls",
    keep_cis: bool = False,
) -> Control:
    shuffled = (with_cis_kept if keep_cis else permuted)(system, seed, permutation)
    selector = prepare(shuffled, full_sample(system.covariates, seed), rule, method)
    edges = selector.select(track(system.targets, "targets"))
    confirmed = int(confirm(selector, edges, p_value).confirmed.sum()) if enabled else None
    return Control(permutation, len(edges.target), confirmed)
