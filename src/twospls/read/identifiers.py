"""The same gene, marker or sample under slightly different names."""

import re
from collections import Counter
from collections.abc import Callable, Collection, Iterable, Sequence
from functools import cache
from os.path import commonprefix

# GENCODE adds "_2" to the version of a gene that it has mapped to an older assembly.
_VERSION = re.compile(r"^(ENS[A-Z]*\d+)\.\d+(_\d+)?")
_JOINT = re.compile(r"\||(?<=\S) \((?=.*\)$)")  # as in ENSG01|TP53 and TP53 (7157)
_RSEMS = re.compile(r"^(ENS[A-Z]*\d+(?:\.\d+)?)_(?!PAR_Y|\d+$)")
_FILE = re.compile(r"(?i).*(\.([bs]am|cram|cel|idat|f(ast)?q|txt|tsv|tab|sf|counts?|results)(\.gz)?|[.:](GT|DS))")


def spellings(gene: str) -> list[str]:
    """Without its Ensembl version and a GFF3's prefix; and then the same of each part, if it joins two names."""
    parts = _JOINT.split(_RSEMS.sub(r"\1|", gene))
    forms = [gene, *(part.removesuffix(")") if " (" in gene else part for part in parts if len(parts) > 1)]
    return [_VERSION.sub(r"\1", form.removeprefix("gene:").removeprefix("gene-")) for form in forms if form]


def as_in_r(name: str) -> str:
    """What R's `read.table` makes of a column's name."""
    return re.sub(r"[^\w.]", ".", name if re.match(r"[^\W\d_]|\.(?!\d)", name) else f"X{name}")


def gene_speller(genes: Collection[str]) -> Callable[[str], str]:
    """A function that spells a name as `genes` does, whichever of the two has a longer form or R's changes."""
    known = set(genes)
    in_r = cache(lambda: _unique((as_in_r(gene), gene) for gene in known))
    longer = (gene for gene in known if gene.startswith(("ENS", "gene")) or "|" in gene or " (" in gene)
    by_form = cache(lambda: _unique((form, gene) for gene in longer for form in set(spellings(gene))))

    def spell(name: str) -> str:
        if name in known or not name:
            return name
        for number, form in enumerate(spellings(name)):
            # Two joined names that share only a symbol may be two genes.
            if (gene := form if form in known else by_form().get(form)) and not (number and spellings(gene)[1:]):
                return gene
        if (changed := as_in_r(name)) != name:
            return changed if changed in known else name
        return in_r().get(name, name) if "." in name or name.startswith("X") else name

    return spell


def respell(listed: Iterable[str], spell: Callable[[str], str]) -> list[str]:
    """Names that would become one, such as two versions of a gene, stay as they are."""
    listed = list(listed)
    spelled = {name: spell(name) for name in listed}
    counts = Counter(spelled.values())
    return [spelled[name] if counts[spelled[name]] == 1 else name for name in listed]


def restore_samples(these: Sequence[str], others: Iterable[str]) -> list[str]:
    """Undo what programs did to `these`, such as S.01 for S-01, 7 for 007 or bam/S1.bam for S1, as `others` show."""
    others = set(others)
    unmatched = others.difference(these)
    original = _unique((as_in_r(name), name) for name in unmatched)
    original |= _unique((name.lstrip("0") or "0", name) for name in unmatched if name.isdecimal())
    is_unmatched = len(unmatched) == len(others)  # else a slash may be part of a name, as in C57BL/6J
    files = [name for name in these if _FILE.fullmatch(name) or (is_unmatched and re.search(r"[/\\]", name))]
    if files := [name for name in files if name not in others]:
        cuts = ([original.get(name, name) for name in cut] for cut in _cuts(files))
        best = max(cuts, key=lambda cut: len(unmatched.intersection(cut)) * (len(set(cut)) == len(cut)))
        original |= dict(zip(files, best, strict=True)) if unmatched.intersection(best) else {}
    restored = [name if name in others else original.get(name, name) for name in these]
    return restored if len(set(restored)) == len(restored) else list(these)


def respell_samples(these: Sequence[str], others: Iterable[str], any_family: bool = False) -> list[str]:
    """If `these` share no name with `others`, match them in any letter case, and cut FID_IID to IID.

    Unless the names are known to be PLINK's, the family must be 0 or the IID again: "dna_1" and
    "1" need not be one individual.
    """
    others = set(others)
    if not others.isdisjoint(these):
        return restore_samples(these, others)
    folded = _unique((name.casefold(), name) for name in others)

    def individual(name: str) -> str:
        parts = ((name[:cut], name[cut + 1 :]) for cut, letter in enumerate(name) if letter == "_")
        matches = (iid for fid, iid in parts if iid in others and (any_family or fid in ("0", iid)))
        return folded.get(name.casefold()) or next(matches, name)

    spelled = list(map(individual, these))
    return restore_samples(spelled if len(set(spelled)) == len(spelled) else these, others)


def shared_samples(these: Sequence[str], others: Collection[str]) -> int:
    """How many names match, however either side spells them."""
    spelled = respell_samples(these, others)
    return len(set(spelled).intersection(respell_samples(list(others), spelled)))


def _cuts(files: list[str]) -> Iterable[list[str]]:
    """The ways to take the same folders and the same ending from every path. R turns a slash into a dot."""
    yield files
    for paths in (files, [re.split(r"[/\\]", path)[-1] for path in files]):
        start, end = (commonprefix([path[::way] for path in paths])[::way] for way in (1, -1))  # noqa: RUF071
        for first in (0, *(mark.end() for mark in re.finditer(r"[/\\.]", start))):
            yield [path[first:].split(".")[0] for path in paths]
            for last in (0, *(len(end) - mark.start() for mark in re.finditer(r"[\W_]|Aligned|ReadsPerGene", end))):
                yield [path[first : len(path) - last] for path in paths]


def _unique(pairs: Iterable[tuple[str, str]]) -> dict[str, str]:
    """By key, of the keys that stand once."""
    pairs = list(pairs)
    counts = Counter(key for key, _ in pairs)
    return {key: name for key, name in pairs if counts[key] == 1}
