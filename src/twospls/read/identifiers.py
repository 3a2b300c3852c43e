"""The same gene or sample under slightly different names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence

_VERSION = re.compile(r"^(ENS[A-Z]*\d+)\.\d+")


def without_version(gene: str) -> str:
    return _VERSION.sub(r"\1", gene)


def gene_speller(genes: Collection[str]) -> Callable[[str], str]:
    """A function that gives a name the Ensembl version, or the lack of one, that it has in `genes`."""
    known, bare = set(genes), {gene: without_version(gene) for gene in genes}
    counts = Counter(bare.values())
    by_bare = {key: gene for gene, key in bare.items() if counts[key] == 1}
    return lambda name: name if name in known else by_bare.get(without_version(name), name)


def respell_samples(these: Sequence[str], others: Iterable[str], any_family: bool = False) -> list[str]:
    """If `these` share no name with `others`, match them in any letter case, and cut FID_IID to IID.

    Unless the names are known to be PLINK's, the family must be 0 or the IID again: "dna_1" and
    "1" need not be one individual.
    """
    others = set(others)
    if not others.isdisjoint(these):
        return list(these)
    counts = Counter(map(str.casefold, others))
    folded = {other.casefold(): other for other in others if counts[other.casefold()] == 1}

    def individual(name: str) -> str:
        parts = ((name[:cut], name[cut + 1 :]) for cut, letter in enumerate(name) if letter == "_")
        matches = (iid for fid, iid in parts if iid in others and (any_family or fid in ("0", iid)))
        return folded.get(name.casefold()) or next(matches, name)

    spelled = list(map(individual, these))
    return spelled if len(set(spelled)) == len(spelled) else list(these)
