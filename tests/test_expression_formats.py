"""Expression and gene positions in the field's formats."""

import datetime

import numpy as np
import openpyxl
import pandas as pd
import pytest
from support import DATA, needs_data, read_yeast

from twospls.base.errors import InputError
from twospls.read.annotation import read_gene_positions
from twospls.read.chromosomes import common_names
from twospls.read.expression import read_expression
from twospls.read.gene_names import check_gene_names

FRAME = pd.DataFrame([[0.1, np.nan, 3], [1 / 3, -2, 1e-9]], pd.Index(["NA", "g2"], name="gene"), ["001", "b", "c"])
ROWS = ["0.1\tNA\t3", f"{1 / 3}\t-2\t1e-9"]


def assert_is_the_frame(path):
    matrix = read_expression(path).matrix
    assert (matrix.rows.tolist(), matrix.columns.tolist()) == (["NA", "g2"], ["001", "b", "c"])
    np.testing.assert_allclose(matrix.values, FRAME, rtol=1e-15)


@pytest.mark.parametrize(
    "template",
    [
        "#1.2\n2\t3\nName\tDescription\t001\tb\tc\nNA\t7\t{}\ng2\tsome text\t{}\n",
        "#1.3\n2\t3\t2\t1\nid\tx\ty\t001\tb\tc\nsex\tna\tna\tM\tF\tM\nNA\t1\t2\t{}\ng2\t3\t4\t{}\n",
        "#chr\tstart\tend\tphenotype_id\t001\tb\tc\nchr1\t99\t100\tNA\t{}\nchr2\t0\t50\tg2\t{}\n",
        "#Chr\tstart\tend\tpid\tgid\tstrand\t001\tb\tc\n1\t99\t100\tNA\tx\t+\t{}\n2\t0\t50\tg2\tx\t-\t{}\n",
        "# Program:featureCounts\nGeneid\tChr\tStart\tEnd\tStrand\tLength\t001\tb\tc\n"
        "NA\t1;1\t1;5\t2;9\t+;+\t7\t{}\ng2\t1\t1\t2\t-\t2\t{}\n",
        "gene_id\tgene_name\t001\tb\tc\nNA\tX\t{}\ng2\tY\t{}\n",
    ],
    ids=["GCT 1.2", "GCT 1.3", "tensorQTL", "QTLtools", "featureCounts", "with symbols"],
)
def test_text_formats(write, template):
    path = write(template.format(*ROWS))
    assert_is_the_frame(path)
    positions = read_expression(path).positions
    expected = [[100, 1], [100, 50]] if template.lower().startswith("#chr") else [[], []]
    assert [positions.start.tolist(), positions.end.tolist()] == expected


@pytest.mark.parametrize(
    "save",
    [
        lambda path: FRAME.to_parquet(path),
        lambda path: FRAME.rename_axis(None).to_parquet(path),
        lambda path: FRAME.reset_index().to_parquet(path),
        lambda path: FRAME.to_excel(path, engine="openpyxl"),
        lambda path: FRAME.rename_axis(None).to_excel(path, engine="openpyxl", startrow=2, startcol=1),
    ],
)
def test_binary_formats(tmp_path, save):
    save(tmp_path / "file.xlsx")
    assert_is_the_frame(tmp_path / "file.xlsx")
    (tmp_path / "cut").write_bytes((tmp_path / "file.xlsx").read_bytes()[:-40])
    with pytest.raises(InputError, match=r"cut is (truncated|not a complete)"):
        read_expression(tmp_path / "cut")


def test_a_workbook_with_a_title_notes_and_a_date(tmp_path, caplog):
    book = openpyxl.Workbook()
    for row in (["Table S1"], [], ["gene", 1, 2], [datetime.datetime(2024, 3, 1), 1.5, 2], ["g", 3, 4]):
        book.active.append(row)
    book.create_sheet("notes")
    book.save(tmp_path / "book.xlsx")
    matrix = read_expression(tmp_path / "book.xlsx").matrix
    assert matrix.columns.tolist() == ["1", "2"]
    assert "2 sheets" in caplog.text
    with pytest.raises(InputError, match="into dates: '2024-03-01"):
        check_gene_names("book.xlsx", matrix.rows)


def test_a_gct_that_was_cut_between_rows(write):
    with pytest.raises(InputError, match="promises 2 x 3 values, but there are 1 x 3"):
        read_expression(write(f"#1.2\n2\t3\nName\tDescription\ta\tb\tc\ng\t-\t{ROWS[0]}\n"))


def test_every_bad_row_is_listed(write):
    with pytest.raises(InputError, match=r"(?s)line 2.*'x'.*line 4.*'y'.*line 5: 2 cells"):
        read_expression(write("gene,a,b\ng1,x,1\ng2,1,2\ng3,1,y\ng4,1\n"))


GTF = '1\t.\t{}\t{}\t{}\t.\t-\t.\tgene_id "ENSG01.5"; gene_name "TP53";\n'


@pytest.mark.parametrize("gene", ["ENSG01", "ENSG01.5", "ENSG01.7"])
@pytest.mark.parametrize(
    ("name", "content"),
    [
        ("genes.tsv", "gene\tchrom\tstart\tend\nENSG01\t1\t500\t101\n"),
        ("genes.bed", "track name=x\n1\t100\t500\tENSG01.5\t0\t-\n"),
        ("genes.bed", "chrom start end name\n1 100 500 ENSG01\n"),
        ("genes.gtf", "#!genome x\n" + GTF.format("exon", 150, 160) + GTF.format("gene", 101, 500)),
        ("exons.gtf", GTF.format("exon", 400, 500) + GTF.format("exon", 101, 200)),
        ("genes.gff3", "##gff-version 3\n1\t.\tgene\t101\t500\t.\t-\t.\tID=gene:ENSG01;Name=TP53\n##FASTA\n>1\nACGT\n"),
    ],
)
def test_gene_positions_are_one_based_and_ignore_ensembl_versions(write, name, content, gene):
    assert np.column_stack(read_gene_positions(write(content, name), [gene])[1]).tolist() == [[gene, "1", 101, 500]]


def test_a_symbol_is_placed_only_if_it_has_one_locus(write, caplog):
    rows = [("a", "ONE", 1), ("b", "TWO", 5), ("c", "TWO", 9)]
    path = write("".join(f"1\t.\tgene\t{at}\t{at}\t.\t+\t.\tID={id};Name={name}\n" for id, name, at in rows))
    assert sorted(read_gene_positions(path, ["ONE", "TWO", "c"])[1].name) == ["ONE", "c"]
    assert "several loci for 'TWO'" in caplog.text


@needs_data("yeast-full/genes.tsv", "yeast-annotation/sgd-R64-4-1.gff.gz")
def test_the_real_gff_places_symbols_and_orf_names_where_the_table_does():
    table = read_yeast("yeast-full", "genes.tsv")
    format, positions = read_gene_positions(DATA / "yeast-annotation" / "sgd-R64-4-1.gff.gz", table.index.tolist())
    measured = pd.Index(positions.name).isin(table.index)
    assert not pd.DataFrame(positions._asdict()).duplicated(["chrom", "start", "end"])[~measured].any()
    assert "TDA8" in positions.name[~measured]
    positions = positions.take(measured)
    spelled, table = common_names(positions.chrom), table.loc[positions.name]
    same = np.array([spelled[chrom] for chrom in positions.chrom]) == table["chrom"].astype(str)
    near = np.abs(positions.start - table[["start", "end"]].min(axis=1)) < 10_000  # a newer assembly
    assert format == "GFF3"
    assert "MF(ALPHA)1" in positions.name
    assert len(positions.name) > 0.95 * 6216
    assert np.mean(same & near) > 0.99
