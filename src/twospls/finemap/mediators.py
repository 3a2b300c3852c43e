"""The table of the traits' loci, and of the genes through which they may act."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from twospls.base.arrays import Floats, Integers, Matrix, positions
from twospls.base.progress import track
from twospls.finemap import lod
from twospls.finemap.atlas import Atlas
from twospls.finemap.explanations import BARE, LEVEL, NO_GENE, VARIANT
from twospls.finemap.run import Model
from twospls.finemap.scans import Scans
from twospls.finemap.signals import credible_sets, span
from twospls.finemap.terms import Term, Terms
from twospls.finemap.traits import TraitModel

COLUMNS = ["trait", "marker", "gene", "probability", "effect", "by_variant", "lod_drop", "unexplained", "locus"]
COLUMNS += ["locus_probability", "chrom", "start", "end", "hotspot", "lod", "locus_effect", "locus_effect_se"]
COLUMNS += ["counted_allele", "samples"]
_WHOLE = dict.fromkeys(["locus", "start", "end", "hotspot", "samples"], "Int64")


def no_mediators() -> pd.DataFrame:
    return pd.DataFrame(columns=COLUMNS)


class Mediation(NamedTuple):
    table: pd.DataFrame
    scans: Scans


def mediate(model: Model, atlas: Atlas, traits: Matrix, hotspots: pd.DataFrame) -> Mediation:
    traits = traits.take(traits.rows, atlas.samples)
    genes, starts, peaks = (
        model.whitened(),
        lod.bins(atlas, len(traits.rows)),
        positions(atlas.markers, hotspots["marker"]),
    )
    parts, curves = list[pd.DataFrame](), list[Floats]()
    for curve in track(range(len(traits.rows)), "traits", model.terminal):
        trait = TraitModel(model.data, genes, model.noise, traits.values[curve])
        curves.append(lod.curves(trait.plain.markers[: len(atlas.markers)], trait.plain.genes[-1:], starts))
        about = {"trait": traits.rows[curve], "curve": curve, "samples": np.isfinite(traits.values[curve]).sum()}
        for table in _loci(atlas, trait, trait.posterior(model.priors), peaks):
            parts.append(table.assign(**about, locus=len(parts) + 1))
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=[*COLUMNS, "curve", "lead"])
    loci = table.drop_duplicates("locus")
    loci = loci.assign(marker=loci["lead"], probability=loci["locus_probability"])
    named = table.assign(locus=table["locus"] - 1)[table["gene"] != ""]
    scans = lod.as_scans(traits.rows, starts, np.concatenate(curves), loci, named.astype({"lod_drop": float}))
    return Mediation(table[COLUMNS].astype(_WHOLE), scans)


def _loci(atlas: Atlas, trait: TraitModel, posterior: pd.DataFrame, peaks: Integers) -> Iterator[pd.DataFrame]:
    """A table for each, the highest LOD first. One without a measured gene has one row."""
    design, plain, target = trait.design, trait.plain, len(trait.plain.genes) - 1
    terms, by_kinship = Terms(design, posterior), Terms(plain, posterior)
    sets = credible_sets(posterior.assign(marker=design.typed[posterior["marker"]]), "signal", "marker")
    sets["lod"] = lod.lod(plain.markers[sets["marker"]] @ plain.genes[target], design.freedom)
    by_signal = sets.sort_values("lod", ascending=False, kind="stable").groupby("signal", sort=False)
    places = by_signal["marker"].agg(["first", "min", "max"]).join(by_signal["lod"].first())
    for signal, lead, first, last, score in places.itertuples():
        rows = posterior[posterior["signal"] == signal]
        genes = np.union1d(design.genes_at(lead), rows["gene"][rows["gene"] != NO_GENE])
        by_gene = (rows[rows["kind"] == kind].groupby("gene") for kind in (LEVEL, VARIANT))
        level, variant = (each["probability"].sum().reindex(genes, fill_value=0).to_numpy() for each in by_gene)
        instruments = rows[rows["kind"] == LEVEL].drop_duplicates("gene").set_index("gene")["marker"]
        effects = {gene: terms.of_gene(target, Term(signal, LEVEL, gene, at)) for gene, at in instruments.items()}
        table = pd.DataFrame(
            {
                "gene": atlas.genes[genes],
                "probability": level,
                "effect": pd.Series(effects, dtype=float).reindex(genes).to_numpy(),
                "by_variant": variant,
                "lod_drop": lod.lod_drop(plain.genes[target], plain.markers[lead], plain.genes[genes]),
            }
        ).sort_values(["probability", "by_variant", "lod_drop"], ascending=False, kind="stable")
        effect, error, _ = by_kinship.of_marker(target, signal, lead)
        start, end = span(atlas, first, last) if atlas.chromosome[lead] >= 0 else (None, None)
        linkage = design.markers[peaks] @ design.markers[lead]
        linkage = np.abs(linkage) * design.same_locus(lead, peaks, linkage)
        yield (table if len(table) else pd.DataFrame({"gene": [""]}).reindex(columns=table.columns)).assign(
            lead=lead,
            marker=atlas.markers[lead],
            unexplained=rows["probability"][rows["kind"] == BARE].sum(),
            locus_probability=min(rows["probability"].sum(), 1),
            chrom=atlas.chrom[lead],
            start=start and int(start),
            end=end and int(end),
            hotspot=int(linkage.argmax()) + 1 if linkage.any() else None,
            lod=score,
            locus_effect=effect,
            locus_effect_se=error,
            counted_allele=atlas.allele[lead],
        )
