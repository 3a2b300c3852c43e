"""Take the user's gene-marker pairs in place of cis mapping."""

import numpy as np
import pandas as pd

from twospls.base.arrays import Blocks, Matrix, Names, among
from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.estimator.sample import Sample
from twospls.instruments.cis import NO_INSTRUMENT, Choice, Settings
from twospls.instruments.pruning import needs_pruning, prune
from twospls.instruments.trans import in_trans
from twospls.qc.audit import Audit
from twospls.read.gene_map import GeneMap

IN_TRANS = "the marker does not lie at the gene"


def usable_pairs(pairs: list[tuple[str, str]], genes: Names, markers: list[str], source: Location) -> Choice:
    """The pairs whose gene and marker passed QC, and why each other gene has none."""
    known_genes, known_markers = set(genes.tolist()), set(markers)
    usable = [(gene, marker) for gene, marker in pairs if gene in known_genes and marker in known_markers]
    if not usable:
        raise InputError(
            f"No gene has an instrument: no pair in {source} names both a gene and a marker that passed QC. "
            f"It has {first_names(' '.join(pair) for pair in pairs)}; the data have the genes {first_names(genes)} "
            f"and the markers {first_names(markers)}.",
            "Use the names of the expression and genotype files, and see the tables in qc/ for what was dropped.",
        )
    audit = Audit.of("gene", genes)
    audit.drop(~among(genes, (gene for gene, _ in pairs)), "not in the instruments file", verb=NO_INSTRUMENT)
    audit.drop(~among(genes, (gene for gene, _ in usable)), "its markers are absent or failed QC", verb=NO_INSTRUMENT)
    if lost := sorted(set(pairs).difference(usable)):
        audit.warn(
            f"{len(lost):,} of {len(pairs):,} given instruments name a gene or marker that is absent or failed QC: "
            f"{first_names(' '.join(pair) for pair in lost)}."
        )
    return Choice(usable, audit)


def take_listed(
    gene_map: GeneMap,
    placed: GeneMap,
    expression: Matrix,
    markers: list[str],
    genotypes: Blocks,
    sample: Sample,
    settings: Settings,
) -> tuple[Choice, pd.DataFrame]:
    """Also the pairs that were not taken, each with its reason."""
    source, table = (
        gene_map.sources[0],
        pd.DataFrame({"gene": gene_map.paired_genes, "marker": gene_map.paired_markers}),
    )
    pairs, audit, _ = usable_pairs(gene_map.pairs(), expression.rows, markers, source)
    is_trans = in_trans(gene_map.paired_genes, gene_map.paired_markers, placed, settings.window)
    far = first_names(table["gene"][is_trans] + " " + table["marker"][is_trans])
    is_unfit = needs_pruning(pairs, len(expression.columns))
    is_pruned = bool(gene_map.prune) or (is_unfit and gene_map.prune is None)
    if is_trans.any():
        lead = f"{is_trans.sum():,} pairs of {source} are in trans, and an instrument must act in cis: {far}."
        fate = "They were left out." if is_pruned else "`prune_instruments: true` leaves them out."
        (audit.note if gene_map.prune else audit.warn)(f"{lead} {fate}")
    absent = [~among(gene_map.paired_genes, expression.rows), ~among(gene_map.paired_markers, markers)]
    reasons = [f"the {kind} is absent or failed QC" for kind in ("gene", "marker")]
    table["reason"] = pd.Series(np.select([*absent, is_trans & is_pruned], [*reasons, IN_TRANS], ""), dtype=object)
    if is_pruned:
        usable = table.assign(p_value=gene_map.p_values if len(gene_map.p_values) else np.nan)[table["reason"] == ""]
        why = prune(usable, expression, genotypes({marker for _, marker in pairs}), sample, settings)
        table.loc[why.index, "reason"] = why
        pairs = list(zip(usable["gene"][why == ""], usable["marker"][why == ""], strict=True))
        counts = "; ".join(f"{reason}: {count:,}" for reason, count in why[why != ""].value_counts().items())
        if not pairs:
            raise InputError(
                f"No gene has an instrument: no pair in {source} meets the rules of cis mapping ({counts}).",
                "Raise `cis: p_value`, or set `prune_instruments: false`.",
            )
        audit.drop(~among(audit.names, (gene for gene, _ in pairs)), "its markers were pruned", verb=NO_INSTRUMENT)
        if counts:
            say = audit.note if gene_map.prune else audit.warn
            say(f"Pruned the {len(why):,} pairs of {source} to {len(pairs):,} by the rules of cis mapping ({counts}).")
    elif is_unfit:
        audit.warn(
            f"{source} gives a gene too many markers for {len(expression.columns):,} samples, so its edges are "
            "unlikely to be confirmed. Set `prune_instruments: true`."
        )
    return Choice(pairs, audit), table[table["reason"] != ""]
