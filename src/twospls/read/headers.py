"""What other tools call a column. Headers are compared in lower case, and without punctuation."""

import re
import unicodedata
from collections.abc import Sequence

from twospls.storage.tables import unguard

SYMBOL = ("symbol", "genesymbol", "hgncsymbol", "mgisymbol", "externalgenename", "genename", "name")
GENE = (
    *("gene", "geneid", "ensemblgeneid", "genestableid", "phenotypeid", "genename", "id", "name"),
    *("moleculartraitid", "pheid", "pid", "grpid", "featureid", "probe", "probeid", "probesetid", "idref"),
    *("genestableidversion", "ensemblgeneidversion", "ensemblid", "ncbigeneformerlyentrezgeneid", "ncbigeneid"),
    *("entrezgeneid", "entrezid"),
)
MARKER = (
    *("marker", "markerid", "snp", "snpid", "variant", "variantid", "rsid", "id", "name"),
    *("varid", "snps", "snpname", "markername", "variantname", "refsnpid", "locus", "rs", "rsnumber", "alleleid"),
)
SAMPLE = ("sample", "sampleid", "rna", "rnaid", "rnasample", "expression", "expressionid", "expressionsample")
DONOR = ("donor", "donorid", "individual", "subject", "subjectid", "iid", "genotype", "genotypeid", "genotypes", "dna")
INDIVIDUAL = (
    *("sample", "samples", "sampleid", "samplename", "individual", "ind", "iid", "subject", "subjectid", "donor"),
    *("donorid", "taxa", "line", "strain"),
)
NAMING = (*GENE, *MARKER, *INDIVIDUAL)
FAMILY = ("fid", "id1")
CHROM = ("chrom", "chr", "chromosome", "seqname", "seqnames", "chromosomename", "chromosomescaffoldname", "chrname")
# A coordinate's header may end in its unit, as in "Gene start (bp)".
UNITS = {"bp": "bp", "": "", "mb": "Mb", "mbp": "Mb", "kb": "kb"}
COORDINATES = {
    "start": ("start", "left", "s1", "genestart", "startposition", "chromstart", "txstart", "featurestart"),
    "end": ("end", "stop", "right", "s2", "geneend", "endposition", "chromend", "txend", "featureend"),
    "position": ("position", "pos", "", "physicalposition", "chromosomescaffoldpositionstart", "chromstart"),
    "site": ("tss", "phenotypepos", "transcriptionstartsite", "transcriptionstartsitetss", "position", "pos"),
}
# What R, pandas and spreadsheets put above row numbers.
ROW_NUMBER = ("", "x", "x1", "1", "v1", "unnamed0", "index", "row", "rownames", "rn", "no", "nr", "number")
_INVISIBLE = dict.fromkeys(map(ord, "\u200b\ufeff"))
_BUILD = re.compile(r"[\W_]+[A-Za-z-]+\d[\w.-]*\W*$|^[A-Za-z]+\d+[\W_]+")  # as in bp_mm10 and hg38_start


def clean_name(cell: str) -> str:
    cell = cell if cell.isascii() else unicodedata.normalize("NFC", cell.translate(_INVISIBLE))
    return unguard(cell.strip())


def plain_key(header: str) -> str:
    return re.sub(r"[\W_]", "", header.lower())


def coordinate(name: str) -> dict[str, str]:
    """The headers of a coordinate, each with the unit that it states, if any."""
    return {base + suffix: unit for suffix, unit in UNITS.items() for base in COORDINATES[name] if base + suffix}


def keys_of(header: Sequence[str]) -> list[str]:
    """As `plain_key`. A place loses the name of its assembly, unless another column could be the place too."""
    keys, bare = list(map(plain_key, header)), [plain_key(_BUILD.sub("", name)) for name in header]
    for places in (set(CHROM), {key for name in COORDINATES for key in coordinate(name)}):
        if places.isdisjoint(keys):
            keys = [key if key in places and bare.count(key) == 1 else own for own, key in zip(keys, bare, strict=True)]
    return keys
