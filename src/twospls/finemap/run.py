"""Fine-mapping from start to end, and its negative control."""

import dataclasses
from collections.abc import Collection

from twospls.base.progress import track
from twospls.config.defaults import DEFAULTS
from twospls.confirm.findings import FinemapControl
from twospls.confirm.shuffles import shuffle_residuals
from twospls.finemap import modules, pooling, search, tables
from twospls.finemap.design import Design, Explanations, Posterior
from twospls.finemap.genome import Genome
from twospls.finemap.prepare import cis_fit, prepare

FDR: float = DEFAULTS["finemap"]["fdr"]


def conclude(design: Design, found: Explanations) -> Posterior:
    """`found` is from the search of all targets."""
    return modules.decide(design, found, *pooling.pool(design, found))


def finemap(genome: Genome, fdr: float = FDR, seed: int = DEFAULTS["seed"]) -> tables.Tables:
    design, posterior = _analyse(genome, terminal=True)
    return tables.tables(genome.atlas, design, posterior, fdr, seed)


def control(genome: Genome, permutation: int, seed: int, fdr: float, targets: Collection[str] | None) -> FinemapControl:
    """The number of edges that pass when cis effects and co-expression stay, and trans effects go."""
    expression = shuffle_residuals(genome.expression, cis_fit(genome), seed, permutation)
    edges = tables.edge_table(genome.atlas, *_analyse(dataclasses.replace(genome, expression=expression)))
    passed = edges["target"][edges["q_value"] <= fdr]
    return FinemapControl(permutation, len(passed) if targets is None else int(passed.isin(targets).sum()))


def _analyse(genome: Genome, terminal: bool = False) -> tuple[Design, Posterior]:
    design = prepare(genome)
    blocks = track(range(search.blocks(design)), "blocks of targets", terminal)
    return design, conclude(design, search.search(design, blocks))
