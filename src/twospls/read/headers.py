"""What other tools call a column. Headers are compared in lower case, and without punctuation."""

SYMBOL = ("symbol", "genesymbol", "hgncsymbol", "mgisymbol", "externalgenename", "genename", "name")
GENE = (
    *("gene", "geneid", "ensemblgeneid", "genestableid", "phenotypeid", "genename", "id", "name"),
    *("moleculartraitid", "pheid", "pid", "grpid", "featureid", "probe", "probeid", "probesetid", "idref"),
    *("genestableidversion", "ensemblgeneidversion", "ensemblid", "ncbigeneformerlyentrezgeneid", "ncbigeneid"),
    *("entrezgeneid", "entrezid"),
)
MARKER = (
    *("marker", "markerid", "snp", "snpid", "variant", "variantid", "rsid", "id", "name"),
    *("varid", "snps", "snpname", "markername", "variantname", "refsnpid", "locus", "rs", "rsnumber"),
)
SAMPLE = ("sample", "sampleid", "rna", "rnaid", "rnasample", "expression", "expressionid", "expressionsample")
DONOR = ("donor", "donorid", "individual", "subject", "subjectid", "iid", "genotype", "genotypeid", "genotypes", "dna")
INDIVIDUAL = (
    *("sample", "samples", "sampleid", "samplename", "individual", "ind", "iid", "subject", "subjectid", "donor"),
    *("donorid", "taxa", "line", "strain"),
)
CHROM = ("chrom", "chr", "chromosome", "seqname", "seqnames", "chromosomename", "chromosomescaffoldname", "chrname")
# A coordinate's header may end in its unit, as in "Gene start (bp)".
UNITS = {"bp": "bp", "": "", "mb": "Mb", "mbp": "Mb", "kb": "kb"}
COORDINATES = {
    "start": ("start", "left", "s1", "genestart", "startposition", "chromstart", "txstart", "featurestart"),
    "end": ("end", "stop", "right", "s2", "geneend", "endposition", "chromend", "txend", "featureend"),
    "position": ("position", "pos", "", "physicalposition", "chromosomescaffoldpositionstart", "chromstart"),
    "site": ("tss", "phenotypepos", "transcriptionstartsite", "transcriptionstartsitetss", "position", "pos"),
}
# Of an eQTL scan: nominal p-values first, and then those adjusted for a gene's many markers.
P_VALUE = (
    *("pvalnominal", "nompval", "pvalue", "pval", "p", "bwdpval"),
    *("pbeta", "pvalbeta", "adjbetapval", "pperm", "pvalperm", "adjemppval"),
)
# What R, pandas and spreadsheets put above row numbers.
ROW_NUMBER = ("", "x", "x1", "1", "v1", "unnamed0", "index", "row", "rownames", "rn", "no", "nr", "number")


def coordinate(name: str) -> dict[str, str]:
    """The headers of a coordinate, each with the unit that it states, if any."""
    return {base + suffix: unit for suffix, unit in UNITS.items() for base in COORDINATES[name] if base + suffix}
