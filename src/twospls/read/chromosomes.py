"""One spelling for each chromosome. No other module interprets a chromosome's name."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from typing import NamedTuple

import pandas as pd
import yaml

from twospls.base.arrays import Integers, Names, names

_UNITS = ["", "I", "II", "III", "IV", "V", "VI", "VII", "VIII", "IX"]
_ROMAN = {"X" * (number // 10) + _UNITS[number % 10]: str(number) for number in range(1, 40)}
# The pseudo-autosomal regions lie on X, in its coordinates.
_SYNONYMS = {"M": "MT", "MITO": "MT", "MTDNA": "MT", "XY": "X", "PAR": "X", "PAR1": "X", "PAR2": "X"}
_NOT_DIPLOID = ("X", "Y", "Z", "W", "MT")  # in some individuals, at least
SINGLE_IN_ONE_SEX = ("X", "Z")
_ACCESSION = re.compile(r"NC_0*(\d+)(\.\d+)?")
_SCAFFOLD = re.compile(
    r"(?i)_(alt|fix|random|patch|hap\d*)$|^(chr_)?(hs|mm)chr|^chr_[hm]g|^(chr)?un|^(n[tw]_|[gk][a-z]\d)"
)
# PLINK 1 numbers these after the last autosome. X is thus 23 by default, and then these in pig, mouse, rat, sheep,
# cattle and goat, horse, and dog.
_AFTER_AUTOSOMES, _DEFAULT_X, _OTHER_X = ("X", "Y", "X", "MT"), 23, (19, 20, 21, 27, 30, 32, 39)
_HIGH_X = 27  # few genomes end in an autosome with one of the numbers from here on
_LONGEST_MITOCHONDRION = 100_000
_GENES_PER_AUTOSOME = 25  # with as many on average, no autosome is empty by chance


def _run(first: int, autosomes: int, *others: str) -> dict[int, str]:
    return dict(enumerate([*map(str, range(1, autosomes + 1)), *others], first))


_REFSEQ = (
    (_run(1, 22, "X", "Y") | {12920: "MT"})  # human
    | (_run(67, 19, "X", "Y") | {5089: "MT"})  # mouse
    | (_run(1133, 16) | {1224: "MT"})  # yeast
    | (_run(3279, 5, "X") | {1328: "MT"})  # C. elegans
    | {3070: "1", 3071: "2", 3074: "3", 3075: "4", 3076: "5"}  # Arabidopsis
)


class Extent(NamedTuple):
    """What a file has on one chromosome."""

    items: int
    end: int


Survey = Mapping[str, Extent]  # by name, as the file spells it


class Spelling(NamedTuple):
    """The common name of each chromosome of two files."""

    genes: dict[str, str]
    markers: dict[str, str]


def survey(chrom: Names | pd.Series, position: Integers | pd.Series) -> Survey:
    """In the file's order."""
    table = pd.DataFrame({"chrom": chrom, "end": position}).groupby("chrom", sort=False)["end"].agg(["size", "max"])
    return {name: Extent(int(count), int(end)) for name, count, end in table.itertuples() if name}


def common_names(chromosomes: Iterable[str], beside: Iterable[str] = ()) -> dict[str, str]:
    """Map one file's names to a spelling without "chr", leading zeros, accessions or Roman numerals.

    X is ten only in a genome with Roman numerals that has a tenth chromosome. `beside`, the names in another file
    of the study, can show that too.
    """
    plain, others = {name: _bare(name) for name in dict.fromkeys(chromosomes)}, set(map(_bare, set(beside)))
    own = set(plain.values())
    numerals, is_arabic = own.intersection(_ROMAN) - {"X"}, any(map(str.isdecimal, own))
    known = numerals if is_arabic else numerals | (others.intersection(_ROMAN) - {"X"})
    is_ten = any(int(_ROMAN[numeral]) > 5 for numeral in known)
    is_ten |= bool(numerals) and "10" in others and "X" not in others
    return {
        name: _ROMAN[bare] if bare in numerals or (bare == "X" and is_ten) else bare for name, bare in plain.items()
    }


def spell_alike(genes: Survey, markers: Survey) -> Spelling:
    """As `common_names`, and PLINK's numbers become X, Y and MT where the other file has those."""
    of_genes, of_markers = common_names(genes, markers), common_names(markers, genes)
    first, second = _respelled(genes, of_genes), _respelled(markers, of_markers)
    return Spelling(_decoded(of_genes, _plink_codes(first, second)), _decoded(of_markers, _plink_codes(second, first)))


def not_diploid(markers: Survey, genes: Survey, kinds: Collection[str] = _NOT_DIPLOID) -> list[str]:
    """Those of the markers' chromosomes that are sex chromosomes or the mitochondrion's, whatever genes lie there."""
    of_markers, placed = common_names(markers, genes), _respelled(genes, common_names(genes, markers))
    if max(_numbers(placed), default=0) == _DEFAULT_X:  # the genes have PLINK's numbers too
        del placed[str(_DEFAULT_X)]
    codes = _plink_codes(_respelled(markers, of_markers), placed | {"X": Extent(0, 0)})
    return [name for name, common in _decoded(of_markers, codes).items() if common in kinds]


def main_copy(chromosomes: Sequence[str]) -> int | None:
    """Of a gene's loci, the index of the one that the others copy: on X rather than Y, and on no scaffold."""
    plain = [_bare(name) for name in chromosomes]
    kept = [i for i, name in enumerate(chromosomes) if not _SCAFFOLD.search(name)]
    kept = [i for i in kept if plain[i] != "Y" or "X" not in plain]
    return kept[0] if len(kept) == 1 else None


def is_accession(name: str) -> bool:
    """Whether this is RefSeq's name of a whole chromosome."""
    return bool(_ACCESSION.fullmatch(name))


def renamed(chrom: Names, new: Mapping[str, object]) -> Names:
    """By the user's `chromosome_names`, where YAML has made the number 1 of a key 01, and 8 of 010."""
    if not new:
        return chrom
    given = {str(old): str(name) for old, name in new.items()}
    as_key = {name: str(yaml.safe_load(name)) for name in set(chrom) if re.fullmatch(r"\d[\d._]*", name)}
    return names(given.get(name) or given.get(as_key.get(name, ""), name) for name in chrom.tolist())


def in_order(chromosomes: Collection[str]) -> list[str]:
    common = common_names(chromosomes)
    return sorted(common, key=lambda name: (not common[name].isdecimal(), common[name].zfill(20), name))


def _bare(name: str) -> str:
    if match := _ACCESSION.fullmatch(name.upper()):
        return _REFSEQ.get(int(match[1]), name.upper())
    bare = re.sub(r"^(CHROMOSOME|CHROM|CHR)[_ ]?", "", name.upper())
    bare = re.sub(r"^0*(\d+|[XYM])(\.0+)?$", r"\1", bare)
    return _SYNONYMS.get(bare, bare)


def _respelled(found: Survey, common: Mapping[str, str]) -> dict[str, Extent]:
    return {common[name]: extent for name, extent in found.items()}


def _decoded(common: Mapping[str, str], codes: Mapping[str, str]) -> dict[str, str]:
    return {name: codes.get(bare, bare) for name, bare in common.items()}


def _numbers(found: Survey) -> list[int]:
    return [int(name) for name in found if name.isascii() and name.isdecimal()]


def _plink_codes(coded: Survey, named: Survey) -> dict[str, str]:
    """The numbers of `coded` that stand for chromosomes which `named` has by name. None, if they could be autosomes."""
    numbers, last_named = set(_numbers(coded)), max(_numbers(named), default=0)
    if not numbers or not any(name in named and name not in coded for name in _AFTER_AUTOSOMES):
        return {}
    last, is_full = max(numbers), sum(extent.items for extent in named.values()) >= _GENES_PER_AUTOSOME * last_named

    def codes(x: int) -> dict[str, str]:
        return {str(number): name for number, name in enumerate(_AFTER_AUTOSOMES, x)}

    def fits(x: int) -> bool:
        mitochondrion = coded.get(str(x + 3), Extent(0, 0))
        return last_named < x <= last <= x + 3 and mitochondrion.end <= _LONGEST_MITOCHONDRION

    if fits(_DEFAULT_X):
        return codes(_DEFAULT_X)
    if "X" in coded:  # PLINK would have numbered it too
        return {}
    follows_genes = last_named + 1 in numbers and len(_numbers(named)) == last_named >= min(_OTHER_X) - 1
    if follows_genes and fits(last_named + 1) and (is_full or last_named + 1 in _OTHER_X):
        return codes(last_named + 1)
    readings = [x for x in _OTHER_X if x in numbers and fits(x) and (x >= _HIGH_X or x - 1 not in numbers)]
    return codes(readings[0]) if len(readings) == 1 else {}
