"""Gene positions from a table, BED, GTF or GFF3."""

import re
from collections import Counter, defaultdict
from collections.abc import Collection, Iterator
from itertools import islice
from urllib.parse import unquote

from twospls.base.errors import InputError, first_names
from twospls.base.files import Location
from twospls.read import chromosomes, ledger, text
from twospls.read.identifiers import gene_speller
from twospls.read.maps import read_map
from twospls.read.options import NO_HINTS, Hints
from twospls.read.positions import Positions, base_pairs, parse_positions
from twospls.read.tables import is_text, open_table

_ATTRIBUTE = re.compile(r'(\w+)(?:=| +"?)([^;"]*)')
# An expression file may use any of these. The earlier ones win, as they are the less ambiguous.
_NAMING = ("gene_id", "ID", "locus_tag", "Name", "gene_name", "gene")
_GENE_ID, _PARENT = re.compile(r'\b(?:gene_id|geneID)(?:=| +"?)([^;"]+)'), re.compile(r"\bParent=([^;,]+)")
Locus = tuple[dict[str, str], tuple[str, int, int]]  # its names by attribute; chrom, start and end


def read_gene_positions(
    path: Location, genes: Collection[str], unit: str = "auto", keep: Collection[str] = (), hints: Hints = NO_HINTS
) -> tuple[str, Positions]:
    """The file's format, and its genes, named as in `genes` where they are among them.

    A chromosome's accession gives way to the name that a GFF3 has for it, unless it is one to `keep`.
    """
    first = next(_features(path), (0, []))[1] if is_text(path) else []
    if len(first) >= 9 and first[3].isdecimal() and first[4].isdecimal() and first[6] in "+-.?":
        return "GFF3" if "=" in first[8].split(";")[0] else "GTF", _read_gff(path, genes, keep)
    if len(first) < 3 or not re.search(r"\.bed(\.b?gz)?$", str(path).lower()):
        return "table", read_map(open_table(path, hints), "gene", genes, unit)
    spell, known = gene_speller(genes), set(genes)
    matters = (lambda name: spell(name) in known) if known else None
    return "BED", parse_positions(path, "gene", _bed_rows(path), zero_based=True, matters=matters).respelled(spell)


def _features(path: Location) -> Iterator[tuple[int, list[str]]]:
    for number, line in text.lines(path):
        if line.startswith("##FASTA"):
            return
        if line.strip() and not line.startswith(("#", "track ", "browser ")):
            yield number, [cell.strip() for cell in line.split("\t" if "\t" in line else None)]


def _bed_rows(path: Location) -> Iterator[tuple[int, str, str, str, str]]:
    has_header = next(_features(path))[1][1].lower() in ("start", "chromstart")
    for line, cells in islice(_features(path), has_header, None):
        if len(cells) < 4:
            raise InputError(
                f"{path}, line {line}: the row has no name.", "Give chrom, start, end and the gene's name."
            )
        yield line, cells[3], cells[0], cells[1], cells[2]


def _read_gff(path: Location, genes: Collection[str], keep: Collection[str]) -> Positions:
    spell, wanted, loci = gene_speller(genes), set(genes), _loci(path, keep)
    found: dict[str, tuple[str, int, int] | None] = {}
    matches, taken = Counter[str](), set[int]()
    for key in _NAMING:
        places = defaultdict(set)
        for number, (attributes, place) in enumerate(loci):
            if (name := spell(_name(attributes, key))) in wanted and name not in found:
                places[name].add(place)
                taken.add(number)
        matches[key] = len(places)
        found |= {name: _main_locus(list(each)) for name, each in places.items()}
    if ambiguous := [name for name, place in found.items() if place is None]:
        ledger.warn(f"{path} has several loci for {first_names(ambiguous)}, so they have no position.")
    # The genes that were not measured are named as most of the others are, or by the next name that is free.
    keys = [key for key, _ in matches.most_common()]
    for attributes, place in (locus for number, locus in enumerate(loci) if number not in taken):
        free = (name for key in keys if (name := _name(attributes, key)) and spell(name) not in found)
        found.setdefault(next(free, ""), place)
    return Positions.of([(name, *place) for name, place in found.items() if name and place])


def _name(attributes: dict[str, str], key: str) -> str:
    return attributes.get(key, "").removeprefix("gene:").removeprefix("gene-")


def _main_locus(places: list[tuple[str, int, int]]) -> tuple[str, int, int] | None:
    main = chromosomes.main_copy([chrom for chrom, *_ in places]) if len(places) > 1 else 0
    return None if main is None else places[main]


def _loci(path: Location, keep: Collection[str]) -> list[Locus]:
    """The gene features; and for a gene that has none, the span of its other features."""
    genes, spans, orphans = list[Locus](), dict[tuple[str, str], Locus](), list[Locus]()
    aliases, described = dict[str, str](), set[str]()  # the IDs that have a line of their own
    for line, cells in _features(path):
        if len(cells) < 9:
            raise InputError(
                f"{path}, line {line}: {len(cells)} of 9 columns.", "If the file was cut off, copy it again."
            )
        chrom, kind, about = cells[0], cells[2], cells[8]
        if kind == "region" and chromosomes.is_accession(chrom) and chrom not in keep:
            region = dict(_ATTRIBUTE.findall(about))
            aliases[chrom] = "MT" if region.get("genome") == "mitochondrion" else region.get("chromosome", chrom)
        is_gene, is_transcript = kind.endswith("gene"), kind.endswith(("RNA", "transcript"))
        owner = _GENE_ID.search(about) or (is_transcript and _PARENT.search(about))
        is_orphan = not genes and not owner and "Parent=" not in about and (is_transcript or kind == "CDS")
        described.update(re.findall(r"\bID=([^;]+)", about) if is_transcript else ())
        if not (is_gene or is_orphan or (owner and owner[1] not in described)):
            continue
        attributes = {key: unquote(value) for key, value in _ATTRIBUTE.findall(about) if key in _NAMING}
        chrom, (start, end) = aliases.get(chrom, chrom), sorted(base_pairs(path, line, cell) for cell in cells[3:5])
        if is_gene or not owner:  # AUGUSTUS writes a gene's bare name
            (genes if is_gene else orphans).append((attributes or {"gene_id": about.strip('";')}, (chrom, start, end)))
            described.update([*re.findall(r"\bID=([^;]+)", about), owner[1] if owner else about.strip('";')])
        else:
            own = {key: attributes[key] for key in ("gene_name", "gene", "locus_tag") if key in attributes}
            known, (_, low, high) = spans.get((owner[1], chrom), ({"gene_id": unquote(owner[1])}, ("", start, end)))
            spans[owner[1], chrom] = own | known, (chrom, min(low, start), max(high, end))
    return [*genes, *(locus for (name, _), locus in spans.items() if name not in described)] or orphans
