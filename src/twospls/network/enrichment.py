"""Which gene sets a group of genes holds more of than chance would give."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

import numpy as np
import pandas as pd
import scipy

from twospls.base.arrays import Floats, Names, positions
from twospls.base.errors import first_names
from twospls.qc.audit import Audit
from twospls.read.gene_sets import GeneSet
from twospls.read.identifiers import spellings
from twospls.results import name_list

SMALLEST_SET = 2  # in the background; a set of one says nothing about a group
SIGNIFICANT = 0.05


class Enrichment:
    """The background is `genes`, those that could have been in a group.

    Against the whole genome, every subnetwork would look enriched for whatever genes with a cis-eQTL have in common.
    """

    def __init__(self, genes: Names, sets: Sequence[GeneSet], symbols: Mapping[str, str]) -> None:
        self._genes = genes
        exact, loose = {gene: [row] for row, gene in enumerate(genes.tolist())}, defaultdict[str, list[int]](list)
        for row, gene in enumerate(genes.tolist()):
            for alias in {form.casefold() for name in (gene, symbols.get(gene, gene)) for form in spellings(name)}:
                loose[alias].append(row)
        listed, described = {name for each in sets for name in each.genes}, {each.description for each in sets} - {""}
        rows_of = {name: exact.get(name) or loose.get(spellings(name)[0].casefold(), []) for name in listed | described}
        self._is_undescribed = _lacks_descriptions(sets, {name for name, rows in rows_of.items() if rows})
        if self._is_undescribed:
            sets = [GeneSet(name, "", genes | {first} - {""}) for name, first, genes in sets]
        members = [sorted({row for name in gene_set.genes for row in rows_of[name]}) for gene_set in sets]
        tested = [(gene_set, rows) for gene_set, rows in zip(sets, members, strict=True) if len(rows) >= SMALLEST_SET]
        self._sets = [gene_set for gene_set, _ in tested]
        self._members = scipy.sparse.lil_array((len(tested), len(genes)))
        for number, (_, rows) in enumerate(tested):
            self._members[number, rows] = 1
        self._members = self._members.tocsc()
        self._given, self._listed = len(sets), sorted(listed)
        self._named = np.isin(np.arange(len(genes)), [row for rows in members for row in rows])

    @cached_property
    def audit(self) -> Audit:
        """How well the sets cover the genes of the fit."""
        genes, matched, audit = self._genes, int(self._named.sum()), Audit.of("gene", self._genes)
        audit.drop(~self._named, "in no gene set", verb="No annotation for")
        if self._given:
            audit.note(
                f"{matched:,} of the {len(genes):,} genes in the fit are named in the gene sets. {len(self._sets):,} "
                f"of the {self._given:,} sets hold at least {SMALLEST_SET} of them, and were tested."
            )
        if self._is_undescribed:
            audit.warn("The second column of the gene sets holds genes, not descriptions, so they count as members.")
        if self._given and matched < len(genes) / 10:
            audit.warn(
                f"Only {matched:,} of {len(genes):,} genes are named in the gene sets, so enrichment says little. The "
                f"fit has {first_names(genes, 2)}; the sets have {first_names(self._listed, 2)}. "
                "`gene_symbols` can link the two."
            )
        return audit

    def test(self, groups: pd.DataFrame, max_q_value: float = 1) -> pd.DataFrame:
        """A row for each set that a group overlaps. All columns of `groups` but `gene` name the group."""
        keys, sizes = [column for column in groups if column != "gene"], self._members.sum(axis=1).astype(int)
        rows, index = [], pd.Series(positions(self._genes, groups["gene"]), groups.index, dtype=int)
        for key, group in groups.groupby(keys):
            inside = self._members[:, index[group.index].to_numpy()].tocsr()
            overlap = np.diff(inside.indptr)
            hit, genes = np.flatnonzero(overlap), group["gene"].to_numpy(object)
            if not len(hit):  # SciPy's distributions take as long to load as the job does to run
                continue
            # The upper tail of the hypergeometric distribution is Fisher's one-sided exact test.
            p_values = scipy.stats.hypergeom.sf(overlap[hit] - 1, len(self._genes), sizes[hit], len(group))
            q_values = _benjamini_hochberg(p_values, len(self._sets))
            kept = q_values <= max_q_value
            for number, p_value, q_value in zip(hit[kept].tolist(), p_values[kept], q_values[kept], strict=True):
                name, description, _ = self._sets[number]
                shared = name_list(sorted(genes[inside.indices[inside.indptr[number] : inside.indptr[number + 1]]]))
                counts = overlap[number], len(group), sizes[number], len(self._genes)
                fold = overlap[number] / len(group) / (sizes[number] / len(self._genes))
                rows.append((*key, name, description, *counts, fold, p_value, q_value, shared))
        columns = [*keys, "gene_set", "description", "overlap", "size", "set_size", "background", "fold"]
        table = pd.DataFrame(rows, columns=[*columns, "p_value", "q_value", "genes"])
        return table.sort_values([*keys, "p_value", "gene_set"], ignore_index=True)


def hotspot_enrichment(
    signals: pd.DataFrame, background: Names, sets: Sequence[GeneSet], symbols: Mapping[str, str]
) -> pd.DataFrame:
    """The significant sets among each hotspot's targets. `background` are all the targets of fine-mapping."""
    targets = signals.dropna(subset="hotspot").astype({"hotspot": int}).rename(columns={"target": "gene"})
    return Enrichment(background, sets, symbols).test(targets[["hotspot", "gene"]].drop_duplicates(), SIGNIFICANT)


def _lacks_descriptions(sets: Sequence[GeneSet], known: set[str]) -> bool:
    """Whether they are genes about as often as the members are. A set may be named after a gene and described by it."""
    described = sum(first in known and first.casefold() not in name.casefold() for name, first, _ in sets)
    members = [gene in known for each in sets for gene in each.genes]
    return described > 0 and described / len(sets) > sum(members) / len(members) / 2


def _benjamini_hochberg(p_values: Floats, tests: int) -> Floats:
    """The tests that are not given have p = 1."""
    every = np.r_[p_values, np.ones(tests - len(p_values))]
    return np.asarray(scipy.stats.false_discovery_control(every)[: len(p_values)])
