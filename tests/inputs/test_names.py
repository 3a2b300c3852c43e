"""Names that need one plain step to match."""

import pandas as pd
import pytest
import yaml
from pandas.testing import assert_frame_equal
from tidy import GENES, LEADS, SAMPLES
from writers import vcf_of, write_bed

from twospls import InputError
from twospls.read.identifiers import gene_speller, restore_samples


@pytest.mark.parametrize(
    "pattern",
    [
        "aligned/{}.sorted.bam",
        "/data/run{batch}/{}_Aligned.sortedByCoord.out.bam",
        "{}Aligned.out.bam",
        "C:\\salmon\\{}\\quant.sf",
        "aligned.{}.sorted.bam",
        "kallisto/{}",
        "{}.{batch}.CEL.gz",
    ],
)
def test_paths_as_sample_names(tidy, pattern):
    paths = [pattern.format(name, batch=at // 30) for at, name in enumerate(SAMPLES)]
    tidy.assert_tidy(data := tidy.load(expression=tidy.expression.set_axis(paths, axis=1)))
    assert "matched under another spelling: 60" in "".join(data.notes)
    tidy.assert_tidy(tidy.load(genotypes=tidy.write("g.vcf", vcf_of(tidy.calls.set_axis(paths, axis=1), tidy.markers))))


def test_a_path_is_not_cut_down_to_another_samples_name():
    assert restore_samples(["b/S1.bam", "b/S1_2.bam", "b/S2.bam"], ["S1", "S2"]) == ["S1", "S1_2", "S2"]
    assert restore_samples(files := ["S1.a.bam", "S1.b.bam"], ["S1", "S2"]) == files
    assert restore_samples(files := ["rna_1.bam", "rna_2.bam"], ["1", "2"]) == files
    assert restore_samples(["S1", "S2/old", "S3.bam"], ["S1", "S2", "S3"]) == ["S1", "S2/old", "S3"]


@pytest.mark.parametrize("pattern", ["{}|Sym{}", "Sym{1}|{0}", "gene:{}", "gene-{}", "Sym{1} ({0})"])
def test_a_longer_form_of_a_genes_name_in_either_file(tidy, pattern):
    longer = {gene: pattern.format(gene, at) for at, gene in enumerate(GENES[:6])}
    pairs = pd.DataFrame(LEADS.items(), columns=["gene", "marker"])
    for files in ({}, {"instruments": pairs}):
        found = tidy.load(expression=tidy.expression.rename(index=longer), **files).instruments
        assert dict(zip(found["gene"], found["marker"], strict=True)) == {longer.get(g, g): m for g, m in LEADS.items()}
    tidy.assert_tidy(tidy.load(gene_positions=tidy.genes.replace(longer)))


def test_a_part_that_two_genes_share_matches_neither():
    spell = gene_speller(["A|x", "B|x", "ENSG01.2_TP53", "ENSG02.1", "ENSG02.1_PAR_Y", "C|y"])
    assert [*map(spell, ["x", "A", "ENSG01", "TP53", "ENSG02", "D|y"])] == [
        "x",
        "A|x",
        *["ENSG01.2_TP53"] * 2,
        "ENSG02.1",
        "D|y",
    ]


@pytest.mark.parametrize("header", [True, False])
def test_an_individuals_id_may_repeat_between_families(tidy, header):
    ids = pd.DataFrame({"FID": [f"F{at // 4}" for at in range(60)], "IID": [1, 2, 3, 4] * 15}, SAMPLES)
    bed, whole = write_bed(tidy.folder / "g.bed", tidy.calls, tidy.markers), tidy.load()
    tidy.write("g.fam", ids.assign(father=0, mother=0, sex=0, phenotype=-9), header=False)
    data = tidy.load(
        genotypes=bed,
        expression=ids.join(tidy.expression.T),
        covariates=tidy.write("covar", ids.join(tidy.covariates), header=header),
    )
    order = ids["FID"] + "_" + ids["IID"].astype(str)
    for table in ("expression", "genotypes", "covariates"):
        assert getattr(data, table).loc[order].to_numpy().tolist() == getattr(whole, table).to_numpy().tolist()


@pytest.mark.parametrize("header", [False, ["line", "library"], ["sample_id", "donor"]])
def test_a_sample_map_with_the_donor_first(tidy, header):
    libraries = [f"RNA{at}" for at in range(60)]
    pairs = tidy.write("map", pd.DataFrame({"a": SAMPLES, "b": libraries}), header=header)
    tidy.assert_tidy(tidy.load(expression=tidy.expression.set_axis(libraries, axis=1), sample_map=pairs))


def test_a_map_that_corrects_swaps_keeps_its_direction(tidy):
    moved = SAMPLES[1:] + SAMPLES[:1]
    pairs = tidy.write("map", pd.DataFrame({"a": moved, "b": SAMPLES}), header=False)
    data = tidy.load(expression=tidy.expression.set_axis(moved, axis=1), sample_map=pairs, covariates=None)
    assert_frame_equal(data.expression, tidy.load().expression)


@pytest.mark.parametrize(
    "spelled", [["01", "02", "03", "04"], ["007", "008", "009", "010"], ["1.1", "1.20", "2_1", "3"]]
)
def test_chromosome_names_that_yaml_turns_into_numbers(tidy, spelled):
    key = yaml.safe_load("{" + ", ".join(f"{name}: Gm0{at}" for at, name in enumerate(spelled, 1)) + "}")
    markers = tidy.markers.replace({"chrom": dict(zip("1234", spelled, strict=True))})
    genes = tidy.genes.assign(chrom="Gm0" + tidy.genes["chrom"])
    tidy.assert_tidy(tidy.load(marker_positions=markers, gene_positions=genes, chromosome_names=key))


@pytest.mark.parametrize("date", ["1Oct", "X1.Mar", "02. Sep", "1-Okt", "Sep.02", "44621", "3/1/21", "2.31E+13"])
def test_a_date_for_a_genes_name_is_named_in_whichever_file_has_it(tidy, date):
    tidy.load(expression=tidy.expression.rename(index={"G3": date}), gene_positions=tidy.genes.replace("G3", date))
    assert tidy.warnings.count(f"into dates: {date!r}") == 1
    tidy.load(gene_positions=tidy.genes.replace("G3", date))
    assert "gene_positions.tsv: a spreadsheet" in tidy.warnings


def test_real_symbols_and_entrez_ids_are_no_dates(tidy):
    for names in (
        ["OCT1", "Sept2", "MARCH10", "oct-1", "DEC1", "Sep15", "2310009E13Rik", "Oct-4"],
        range(44620, 44628),
    ):
        tidy.load(
            expression=tidy.expression.set_axis(pd.Index(names, name="gene")),
            gene_positions=tidy.genes.assign(gene=names),
        )
        assert tidy.warnings == ""
    with pytest.raises(InputError, match="into dates: '1-Mar'"):
        tidy.load(expression=tidy.expression.rename(index={"G3": "1-Mar"}))
