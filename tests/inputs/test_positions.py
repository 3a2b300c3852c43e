"""Tables and annotations of positions, their units, and the names of chromosomes."""

import numpy as np
import pytest
from tidy import GENES, LEADS, MARKERS, dropped
from writers import vcf_of, write_bcf, write_bed, write_pgen

from twospls import InputError
from twospls.read.chromosomes import Extent, not_diploid, spell_alike


@pytest.mark.parametrize(
    "header",
    [
        ["Gene stable ID", "Chromosome/scaffold name", "Gene start (bp)", "Gene end (bp)"],
        ["ensembl_gene_id", "chromosome_name", "start_position", "end_position"],
        ["hgnc_symbol", "chromosome_name", "start_position", "end_position"],
        ["geneid", "chr", "left", "right"],
        ["phenotype_id", "chromosome", "phenotype_pos", "strand"],
        False,
    ],
)
def test_gene_positions_under_other_tools_headers_or_none(tidy, header):
    genes = tidy.genes.assign(start=tidy.genes["start"] + 1000)
    tidy.assert_tidy(tidy.load(gene_positions=tidy.write("genes.txt", genes, header=header)))


def test_of_an_id_and_a_symbol_the_one_that_the_data_use_is_taken(tidy):
    export = tidy.genes.rename(columns={"gene": "Gene name"}).assign(gene_id=[f"ENSG0{i}" for i in range(8)])
    tidy.assert_tidy(tidy.load(gene_positions=export))


@pytest.mark.parametrize(
    "columns",
    [
        ["chrom", "marker", "cM", "position", "a1", "a2"],
        ["chrom", "marker", "cM", "position"],
        ["marker", "chrom", "position"],
    ],
    ids=["bim", "map", "plain"],
)
def test_marker_positions_without_a_header(tidy, columns):
    table = tidy.markers.assign(cM=0, a1="T", a2="C")[columns]
    tidy.assert_tidy(tidy.load(marker_positions=tidy.write("markers", table, header=False, sep=" ")))


def test_a_vcf_or_pvar_gives_marker_positions(tidy):
    pvar = write_pgen(tidy.folder / "g.pgen", tidy.calls, tidy.markers).with_suffix(".pvar")
    for positions in (pvar, tidy.write("sites.vcf", vcf_of(tidy.calls, tidy.markers))):
        tidy.assert_tidy(tidy.load(marker_positions=positions))


@pytest.mark.parametrize(
    ("name", "comment", "header", "unit"),
    [
        ("map.csv", "# physical map, Mbp\n", "pos", "auto"),
        ("cross_pmap.csv", "", "pos", "auto"),
        ("map.csv", "", "Mb", "auto"),
        ("map.csv", "", "position (Mbp)", "auto"),
        ("map.csv", "", "pos", "Mb"),
    ],
)
def test_a_map_in_megabases(tidy, name, comment, header, unit):
    table = tidy.markers.assign(position=tidy.markers["position"] / 1e6).rename(columns={"position": header})
    data = tidy.load(marker_positions=tidy.write(name, comment + table.to_csv(index=False)), marker_unit=unit)
    tidy.assert_tidy(data)
    assert data.inputs.gene_map.markers.start.tolist() == tidy.markers["position"].tolist()


def test_genes_in_kilobases_and_a_comment_that_only_mentions_megabases(tidy):
    genes = tidy.genes.assign(start=tidy.genes["start"] / 1000, end=tidy.genes["end"] / 1000)
    markers = tidy.write("map.csv", "# one marker per 10 Mb\n" + tidy.markers.to_csv(index=False))
    tidy.assert_tidy(tidy.load(gene_positions=genes, gene_unit="kb", marker_positions=markers))


@pytest.mark.parametrize(
    ("name", "header", "digits", "message"),
    [
        ("map.csv", "pos", 1, r"could be in megabases \(Mbp\) or in centimorgans.*\n.*marker_unit: Mb"),
        ("map.csv", "cM", 1, "is a genetic map, in centimorgans"),
        ("gmap.csv", "pos", 1, "is a genetic map, in centimorgans"),
        ("map.csv", "pos", 0, "end at position 14, .* seems to be in centimorgans"),
    ],
)
def test_a_map_in_centimorgans_is_refused_by_name(tidy, name, header, digits, message):
    table = tidy.markers.assign(position=(tidy.markers["position"] / 3e6).round(digits)).rename(
        columns={"position": header}
    )
    with pytest.raises(InputError, match=message):
        tidy.load(marker_positions=tidy.write(name, table.to_csv(index=False)))


def test_faults_in_the_rows_of_other_genes_do_not_matter(tidy):
    rows = tidy.genes[["chrom", "start", "end", "gene"]].to_csv(sep="\t", header=False, index=False)
    tidy.assert_tidy(tidy.load(gene_positions=tidy.write("g.bed", rows + "1\t5\t9\tU6\n2\t5\t9\tU6\n3\tx\t9\tU7\n")))
    with pytest.raises(InputError, match="gene 'G1' has one position on line 1 and another on line 9"):
        tidy.load(gene_positions=tidy.write("g.bed", rows + "2\t5\t9\tG1\n"))


def annotation(genes, attributes):
    return "".join(
        f"{g.chrom}\t.\tgene\t{g.start}\t{g.end}\t.\t+\t.\t{attributes.format(g.gene)}\n" for g in genes.itertuples()
    )


def test_gencodes_mapped_ids(tidy):
    ids = {gene: f"ENSG0000000000{gene[1]}" for gene in GENES}
    gtf = tidy.write("g.gtf", annotation(tidy.genes.replace(ids), 'gene_id "{}.5_2";'))
    data = tidy.load(expression=tidy.expression.rename(index=ids), gene_positions=gtf)
    assert data.instruments["gene"].tolist() == list(ids.values())


@pytest.mark.parametrize("copy", ["Y", "chr6_GL000251v2_alt", "CHR_HSCHR6_MHC_COX_CTG1"])
def test_a_gene_with_a_copy_on_y_or_on_a_scaffold_takes_its_main_locus(tidy, copy):
    genes, markers = (table.replace({"chrom": {"4": "X"}}) for table in (tidy.genes, tidy.markers))
    genes = genes.iloc[[7, *range(8)]].assign(chrom=[copy, *genes["chrom"]])
    for positions in (genes, tidy.write("g.gtf", annotation(genes, 'gene_id "x"; gene_name "{}";'))):
        tidy.assert_tidy(tidy.load(gene_positions=positions, marker_positions=markers))


@pytest.mark.parametrize("markers_too", [False, True])
def test_a_gff_of_refseq_gives_the_names_of_its_accessions(tidy, markers_too):
    accessions = {str(i): f"NC_03732{i}.1" for i in range(1, 5)}
    regions = "".join(f"{id}\t.\tregion\t1\t9\t.\t+\t.\tID={id};chromosome={name}\n" for name, id in accessions.items())
    gff = tidy.write("g.gff", regions + annotation(tidy.genes.replace({"chrom": accessions}), "ID=gene-{}"))
    tidy.assert_tidy(
        tidy.load(
            gene_positions=gff, marker_positions=tidy.markers.replace({"chrom": accessions if markers_too else {}})
        )
    )


def surveyed(names, genes_each=1):
    """A name such as 26:16000 also gives the last position."""
    return {name.split(":")[0]: Extent(genes_each, int([*name.split(":"), 5e7][1])) for name in names.split()}


def upto(last):
    return " ".join(map(str, range(1, last + 1)))


@pytest.mark.parametrize(
    ("genes", "markers", "expected"),
    [
        ("1 X Y MT", "1 23 24 25 26:16000", {"23": "X", "24": "Y", "25": "X", "26": "MT"}),
        ("1 X", "1 XY PAR1 PAR2", {"XY": "X", "PAR1": "X", "PAR2": "X"}),
        ("1 X Y", "01 0X 0Y", {"01": "1", "0X": "X", "0Y": "Y"}),  # Oxford's
        ("1 2 X", "1 2 23 30", {"30": "X"}),  # cattle
        ("1 2 X", upto(30), {"30": "X"}),
        ("1 2 X", "1 2 39 42:16000", {"39": "X", "42": "MT"}),  # dog
        ("1 2 X", "1 2 20", {"20": "X"}),  # mouse
        (upto(19) + " X", upto(20), {"20": "X"}),
        (upto(19) + " X", upto(19) + " 23", {"23": "X"}),  # mouse, through PLINK's defaults
        ("1 2 X", upto(22), {}),  # human, with no marker on X
        (upto(18) + " X", upto(22), {}),
        ("1 2 X", upto(26), {}),  # sheep, with none
        ("1 2 X", "1 2 3", {}),
        ("1 23 X", "1 23", {}),
        ("I II IX X", "I II X", {"I": "1", "II": "2", "X": "10"}),
        ("chrVII chrX", "X", {"X": "10"}),
        ("1 10", "I X", {"I": "1", "X": "10"}),
        ("I V X", "I X", {"I": "1"}),  # the worm
        ("1 X", "NC_000001.11 NC_000023.10", {"NC_000001.11": "1", "NC_000023.10": "X"}),
        ("chrX chrXVI", "NC_001142.9 NC_001148.4", {"NC_001142.9": "10", "NC_001148.4": "16"}),
    ],
)
def test_what_the_markers_chromosomes_are_taken_for(genes, markers, expected):
    spelling = spell_alike(surveyed(genes), surveyed(markers))
    assert {name: common for name, common in spelling.markers.items() if name != common} == expected
    assert spell_alike(surveyed(markers), surveyed(genes)).genes == spelling.markers


def test_with_a_whole_annotation_x_follows_the_last_autosome_of_any_species():
    assert spell_alike(surveyed(upto(24) + " X", 500), surveyed(upto(25))).markers["25"] == "X"
    assert spell_alike(surveyed(upto(24) + " X"), surveyed(upto(25))).markers["25"] == "25"


@pytest.mark.parametrize(
    ("markers", "genes", "expected"),
    [("1 23", "", "23"), ("1 23", "1 23", "23"), (upto(25), upto(25), ""), ("1 Z W", "1", "Z W"), ("IX X", "", "")],
)
def test_chromosomes_that_are_not_diploid(markers, genes, expected):
    assert not_diploid(surveyed(markers), surveyed(genes)) == expected.split()


@pytest.mark.parametrize(
    ("spelled", "write"),
    [("23", write_bed), ("30", write_bed), ("XY", write_bed), ("PAR1", write_pgen), ("NC_000023.11", None)],
)
def test_x_under_any_name_is_matched_and_spared_the_hardy_weinberg_test(tidy, spelled, write):
    tidy.calls.iloc[12:] = 2 * (tidy.calls.iloc[12:] > 1)  # males
    markers = tidy.markers.replace({"chrom": {"4": spelled}})
    files = {"marker_positions": markers.replace({"chrom": {str(i): f"NC_00000{i}.11" for i in (1, 2, 3)}})}
    if write:
        files = {
            "genotypes": write(tidy.folder / f"g.{write.__name__[6:]}", tidy.calls, markers),
            "marker_positions": None,
        }
    data = tidy.load({"min_hwe_p_value": 1e-6}, gene_positions=tidy.genes.replace({"chrom": {"4": "X"}}), **files)
    tidy.assert_tidy(data)
    assert f"{spelled} (as X)" in "".join(data.notes)


def test_a_chromosome_with_genes_and_no_markers_is_named_and_the_fix_works(tidy):
    genes = tidy.genes.replace({"chrom": {"4": "LG4"}})
    data = tidy.load(gene_positions=genes)
    assert dropped(data, "regulator") == dict.fromkeys(["G7", "G8"], "no marker on its chromosome")
    assert "and no markers: 'LG4'" in tidy.warnings
    assert "markers on '4', where no gene lies" in tidy.warnings
    tidy.assert_tidy(tidy.load(gene_positions=genes, chromosome_names={"LG4": 4}))


def test_a_chromosome_that_qc_empties_is_a_warning_with_its_cause(tidy):
    calls = tidy.calls.astype(float)
    calls.iloc[12:, :40] = np.nan
    assert list(dropped(tidy.load(genotypes=calls), "marker")) == MARKERS[12:]
    assert "every marker on the chromosomes '4' (call rate under 0.9: 4)" in tidy.warnings


def test_accessions_beside_numbers_are_matched_with_a_warning(tidy):
    data = tidy.load(gene_positions=tidy.genes.replace({"chrom": {"1": "NC_000067.7"}}))
    assert data.instruments.set_index("gene")["marker"].to_dict() == LEADS
    assert "'NC_000067.7' are taken for '1'" in tidy.warnings


def test_many_genes_without_a_position_are_a_warning(tidy):
    assert dropped(tidy.load(gene_positions=tidy.genes[2:]), "regulator") == dict.fromkeys(GENES[:2], "no position")
    assert "2 of 8 genes have no position" in tidy.warnings


def test_the_window_that_is_advised_would_do(tidy):
    markers = tidy.markers.assign(position=tidy.markers["position"] + np.repeat([0, 40_000], [4, 12]))
    assert len(tidy.load(marker_positions=markers).instruments) == 2
    assert "With `cis: {window: 50000}`, 8 of 8 genes would have a marker" in tidy.warnings
    tidy.assert_tidy(tidy.load(cis={"window": 50000}, marker_positions=markers))


TRANSCRIPT = 'gene_id "{0}"; transcript_id "{0}.1";'


@pytest.mark.parametrize(
    ("lines", "last"),
    [
        ({"transcript": "ID={0}.1;geneID={0}", "exon": "Parent={0}.1"}, None),
        ({"mRNA": "ID=rna-{0};Parent=gene-{0}", "exon": "Parent=rna-{0}"}, None),
        ({"CDS": "ID=cds{0};locus_tag={0}"}, None),
        ({"gene": "{0}", "transcript": "{0}.t1", "exon": 'transcript_id "{0}.t1"; gene_id "{0}";'}, None),
        ({"gene": 'gene_id "{0}";', "exon": TRANSCRIPT}, {"exon": TRANSCRIPT}),
        (
            {"gene": "ID={0}", "primary_transcript": "ID=t{0};Parent={0}", "miRNA": "Parent=t{0}"},
            {"mRNA": "Parent={0}"},
        ),
    ],
    ids=["gffread", "no gene lines", "Prokka", "AUGUSTUS", "joined GTF", "joined GFF3"],
)
def test_genes_without_a_line_of_their_own(tidy, lines, last):
    text = "".join(
        f"{g.chrom}\t.\t{kind}\t{g.start}\t{g.end}\t.\t+\t.\t{about.format(g.gene)}\n"
        for g in tidy.genes.itertuples()
        for kind, about in (last if last and g.gene == "G8" else lines).items()
    )
    placed = tidy.load(gene_positions=tidy.write("genes.gff", text)).inputs.gene_map.genes
    assert sorted(np.column_stack(placed).tolist()) == tidy.genes.to_numpy().tolist()


@pytest.mark.parametrize(
    ("header", "unit"), [("bp_mm10", 1), ("Mb_mm10", 1e6), ("Position (GRCh38)", 1), ("hg19_pos", 1)]
)
def test_a_position_under_the_name_of_its_assembly(tidy, header, unit):
    table = tidy.markers.assign(**{header: tidy.markers["position"] / unit, "cM_cox": 1.5}).drop(columns="position")
    tidy.assert_tidy(tidy.load(marker_positions=table))
    tidy.assert_tidy(tidy.load(genotypes=table.iloc[:, :3].join(tidy.calls, on="marker"), marker_positions=None))


def test_of_positions_on_two_assemblies_the_user_names_one(tidy):
    table = tidy.markers.rename(columns={"position": "bp_mm10"}).assign(bp_grcm39=5, cM=1.5)
    with pytest.raises(InputError, match="names the columns marker, chrom, position"):
        tidy.load(marker_positions=table)
    tidy.assert_tidy(tidy.load(marker_positions=table.rename(columns={"bp_mm10": "position"})))


def test_a_negative_position_is_none(tidy):
    tidy.markers.loc[1, ["chrom", "position"]] = "-1", -1
    for files in ({}, {"genotypes": tidy.markers.join(tidy.calls, on="marker"), "marker_positions": None}):
        assert len(tidy.load(**files).instruments) == 8
        assert "1 of 16 markers have no position" in tidy.warnings


def on_assemblies(tidy, of_markers, of_genes):
    first, rest = vcf_of(tidy.calls, tidy.markers).replace("##contig=<ID=1>\n", "").split("\n", 1)
    contig = "" if "contig" in of_markers else "##contig=<ID=1>\n"
    genes = tidy.write("g.gtf", f"{of_genes}\n" + annotation(tidy.genes, 'gene_id "{}";'))
    genotypes = tidy.write("g.vcf", f"{first}\n{of_markers}\n{contig}{rest}")
    return {"genotypes": genotypes, "gene_positions": genes, "marker_positions": None}


@pytest.mark.parametrize(
    ("of_markers", "of_genes"),
    [
        ("##contig=<ID=1,assembly=GRCh37>", "#!genome-build GRCh38.p14"),
        ("##contig=<ID=1,length=249250621>", "##description: annotation of the human genome (GRCh38), version 44"),
        ("##reference=file:///refs/mm10.fa", "#!genome-build GRCm39"),
        ("##contig=<ID=1,assembly=Sscrofa10.2>", "#!genome-build Sscrofa11.1"),
        ("##reference=/refs/Sus_scrofa.Sscrofa10.2.dna.fa", "#!genome-build Sscrofa11.1"),
    ],
)
def test_two_assemblies_stop_the_run_unless_one_was_lifted_over(tidy, of_markers, of_genes):
    files = on_assemblies(tidy, of_markers, of_genes)
    tidy.assert_tidy(tidy.follow("g.gtf has positions on the assembly .*, and .*g.vcf on", **files))
    pairs = tidy.genes[["gene"]].assign(marker=MARKERS[::2])
    tidy.assert_tidy(tidy.follow("has positions on the assembly", instruments=pairs, **files))
    tidy.assert_tidy(tidy.load(**files | {"marker_positions": tidy.markers}))


@pytest.mark.parametrize(
    ("of_markers", "of_genes"),
    [
        ("##reference=hs37d5.fa", "##description: of the human genome (GRCh38), version 44, mapped to GRCh37"),
        ("##contig=<ID=1,length=248956422,md5=b37ae>\n##reference=hg19.fa", "#!genome-build GRCh38.p14"),
        ("##contig=<ID=1,assembly=sacCer3>", "#!genome-build R64-1-1"),
        ("##contig=<ID=1,assembly=TAIR9>", "#!genome-build TAIR10"),
        ("##contig=<ID=1,assembly=IRGSP-1.0>", "#!genome-build IRGSP-1.0"),
        ("##reference=/data/run3/genome.fa", "#!genome-build GRCh38"),
    ],
)
def test_one_assembly_under_two_names_stops_nothing(tidy, of_markers, of_genes):
    tidy.assert_tidy(tidy.load(**on_assemblies(tidy, of_markers, of_genes)))


def test_a_bcf_states_its_assembly_as_its_vcf_does(tidy):
    files = on_assemblies(tidy, "##reference=hg19.fa", "#!genome-build GRCh38")
    with pytest.raises(InputError, match=r"g.bcf on GRCh37"):
        tidy.load(**files | {"genotypes": write_bcf(tidy.folder / "g.bcf", files["genotypes"])})


def test_a_columns_name_states_an_assembly_too(tidy):
    files = on_assemblies(tidy, "##source=x", "#!genome-build GRCm39")
    with pytest.raises(InputError, match=r"GRCm39, and .*marker_positions.tsv on GRCm38"):
        tidy.load(**files | {"marker_positions": tidy.markers.rename(columns={"position": "bp_mm10"})})
