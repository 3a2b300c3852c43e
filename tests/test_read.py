import csv
import gzip
import io

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from support import read_files

from twospls.base.errors import InputError
from twospls.read.annotation import read_gene_positions
from twospls.read.covariates import read_covariates
from twospls.read.maps import read_map
from twospls.read.matrices import MatrixReader
from twospls.read.options import Hints, Options
from twospls.read.pairs import read_listing
from twospls.read.tables import open_table
from twospls.read.text import lines

GENES, SAMPLES = ["YAL009W", "NA", "MF(ALPHA)1", "ADE5,7", "Zoë"], ["001", "s2", "s 3", "4"]
VALUES = np.array(
    [[0.25, -1.5, 1234.5, 2], [3.125, np.nan, 1e-7, 7], [1, 2.75, 3, 4.5], [9, 8, 7, np.nan], [0.5, 1.5, 2, 3]]
)


def read_matrix(table):
    return MatrixReader(table).read()


@settings(max_examples=400, deadline=None, derandomize=True, database=None)
@given(
    delimiter=st.sampled_from("\t,; "),
    decimal=st.sampled_from(".,"),
    quoting=st.sampled_from([csv.QUOTE_MINIMAL, csv.QUOTE_ALL]),
    newline=st.sampled_from(["\n", "\r\n", "\r"]),
    encoding=st.sampled_from(["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "cp1252"]),
    corner=st.sampled_from([["gene"], [""], [], ["#ID"]]),
    missing=st.sampled_from(["NA", "", "nan", ".", "#N/A", "NULL"]),
    preamble=st.sampled_from([[], ["Liver"], ["# made by a script, v1; see the notes", "#"]]),
    trailing=st.booleans(),
    empty_rows=st.booleans(),
    packed=st.booleans(),
)
def test_every_spelling_of_a_table_reads_the_same(
    tmp_path_factory,
    delimiter,
    decimal,
    quoting,
    newline,
    encoding,
    corner,
    missing,
    preamble,
    trailing,
    empty_rows,
    packed,
):
    text = io.StringIO()
    text.writelines(line + newline for line in preamble)
    writer = csv.writer(text, delimiter=delimiter, quoting=quoting, lineterminator=newline)
    if delimiter == " ":  # spaces cannot delimit an empty cell
        missing, corner, trailing = missing or "NA", [cell for cell in corner if cell], False
    writer.writerow(corner + SAMPLES + [""] * trailing)
    for gene, row in zip(GENES, VALUES, strict=True):
        cells = [missing if np.isnan(value) else f"{value:g}".replace(".", decimal) for value in row]
        writer.writerow([gene, *cells] + [""] * trailing)
        text.write((delimiter * 4 + newline) * empty_rows)
    path, data = tmp_path_factory.getbasetemp() / "spelled", text.getvalue().encode(encoding)
    path.write_bytes(gzip.compress(data) if packed else data)
    read = read_matrix(open_table(path))
    assert (read.rows.tolist(), read.columns.tolist()) == (GENES, SAMPLES)
    np.testing.assert_array_equal(read.values, VALUES)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("gene\ta\tb\ng1\t1\t2\ng2\t3\thigh\n", r"table.txt, line 3 \(g2\), column 'b': 'high' is not a number"),
        ("gene\ta\tb\ng1\t1\tInf\n", "'Inf' is not a number"),
        ("gene\ta\tb\ng1\t1\t2\ng2\t1\t2\ng3\t3", "line 4: 2 cells, but the header has 3"),
        ("gene\ta\tb\ng1\t1\t2\t9\ng2\t1\t2\ng3\t3\t4\ng4\t3\t4\n", "line 2: 4 cells, but the header has 3"),
        ("gene\ta\tb\ng1\t1\t2\ng1\t3\t4\n", "'g1' names both line 2 and line 3"),
        ("gene\ta\ta\ng1\t1\t2\n", r"the header \(line 1\) repeats 'a'"),
        ("gene\ta\tb\ng1\t1,234\t2\n", "'1,234'.*decimals or thousands"),
        ("gene;a;b\ng1;1.234;2,5\n", "decimals or thousands"),
        ("gene\ta\tb\n", "a header but no rows"),
        ("", "has no rows"),
        (b"\x89PNG\0\0\0\x01", "not a text table"),
        (b"gene,a1,b\x002\ng1,1.5,2.5\ng2,3.5,4.5\n", "not a text table"),
        (gzip.compress(b"gene\ta\tb\n" + bytes(range(48, 58)) * 99, mtime=0)[:-12], "truncated"),
    ],
)
def test_a_bad_table_is_refused_with_its_place_and_a_fix(write, content, message):
    with pytest.raises(InputError, match=f"(?s){message}.*Fix: "):
        read_matrix(open_table(write(content)))


def test_a_users_code_for_missing_matches_in_any_spelling(write):
    read = read_matrix(open_table(write("gene,a,b,c\ng,-9.0,failed,9\n"), Hints(missing=[-9, "Failed"])))
    np.testing.assert_array_equal(read.values, [[np.nan, np.nan, 9]])


@pytest.mark.parametrize("cell", ["inf", "1_0", "\uff11", "0x1"])
def test_a_large_table_is_held_to_the_same_spellings(write, cell):
    values = np.random.default_rng(0).normal(size=(300, 50))
    values[-2, 0] = np.nan
    text = pd.DataFrame(values).add_prefix("s").add_prefix("g", axis=0).to_csv()
    np.testing.assert_array_equal(read_matrix(open_table(write(text))).values, values)
    with pytest.raises(InputError, match=r"line 302 .* is not a number"):
        read_matrix(open_table(write(text + "last" + f",{cell}" * 50)))


def test_a_guessed_code_page_is_reported(write, caplog):
    read_matrix(open_table(write("gene,a,b\nZoë,1,2\n".encode("cp1252"))))
    assert "read as Windows-1252" in caplog.text


def read_both(write, expression, genotypes):
    files = {
        "expression": write(expression, "e"),
        "genotypes": write(genotypes, "g"),
        "instruments": write("gene,marker\ng,m"),
    }
    dataset, calls = read_files(files)
    return dataset.phenotypes.expression, dataset.panel, calls


@pytest.mark.parametrize("expression", ["gene,a,b\ng1,1,2\ng2,3,4\n", "sample,g1,g2\na,1,3\nb,2,4\n"])
@pytest.mark.parametrize("genotypes", ["marker,b,a\nm1,0,1\nm2,2,2\n", "sample,m1,m2\nb,0,2\na,1,2\n"])
def test_samples_may_be_rows_or_columns(write, expression, genotypes):
    genes, panel, calls = read_both(write, expression, genotypes)
    assert (genes.columns.tolist(), genes.values.tolist()) == (["a", "b"], [[1, 2], [3, 4]])
    assert (panel.samples.tolist(), calls.tolist()) == (["b", "a"], [[0, 1], [2, 2]])


@pytest.mark.parametrize(
    ("expression", "genotypes", "message"),
    [
        (
            "gene,a,b\ng,1,2\n",
            "marker,x,y\nm,0,1\n",
            "share no sample. The first has 'a', 'b'; the second has 'x', 'y'",
        ),
        ("gene,a,b\ng,1,2\n", "marker,a,b\nm,0,-9\n", "marker 'm', sample 'b': -9 is not a genotype"),
        ("gene,a,b\n1-Mar,1,2\n", "marker,a,b\nm,0,1\n", "into dates: '1-Mar'"),
    ],
)
def test_files_that_do_not_fit_are_refused(write, expression, genotypes, message):
    with pytest.raises(InputError, match=message):
        read_both(write, expression, genotypes)


@pytest.mark.parametrize(
    "content",
    [
        "sample,age,batch\na,30,x\nb,NA,y\nc,50,z\n",
        "FID IID age batch\na a 30 x\nb b NA y\nc c 50 z\n",
        "id\ta\tb\tc\nage\t30\t\t50\nbatch\tx\ty\tz\n",
        '"","id","age","batch"\n"1","a",30,"x"\n"2","b",NA,"y"\n"3","c",50,"z"\n',
    ],
)
def test_covariates_in_any_layout_with_categories(write, content):
    covariates = read_covariates([write(content)], ["a", "b", "c"], {}, Options())
    assert (covariates.rows.tolist(), covariates.columns.tolist()) == (["age", "batch=y", "batch=z"], ["a", "b", "c"])
    np.testing.assert_array_equal(covariates.values, [[30, np.nan, 50], [0, 1, 0], [0, 0, 1]])


def test_a_typo_does_not_make_a_covariate_a_category(write):
    with pytest.raises(InputError, match=r"line 3: '4O' is not a number.*'age'"):
        read_covariates([write("sample,age\na,30\nb,4O\nc,50\n")], ["a", "b", "c"], {}, Options())


def read_marker_positions(path):
    return read_map(open_table(path), "marker", ["m"])


def test_positions_by_column_name_on_either_strand(write):
    path = write("End\tGene_ID\tCHR\tStart\n649\tNA\t1\t335\n1e+05\tminus\tX\t1,200,000\nNA\tunplaced\tNA\tNA\n")
    assert np.column_stack(read_gene_positions(path, [])[1]).tolist() == [
        ["NA", "1", 335, 649],
        ["minus", "X", 100000, 1200000],
    ]


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be"])
@pytest.mark.parametrize("start", ["", "\ufeff"])
def test_a_header_in_any_script_is_decoded(write, encoding, start):
    assert list(lines(write(f"{start}一因名\tΩ\r\ng1\t1".encode(encoding)))) == [(1, "一因名\tΩ"), (2, "g1\t1")]


def read_pairs(path):
    return read_listing(open_table(path), ["a", "b"], None, prune=False)


@pytest.mark.parametrize(
    ("reader", "content", "message"),
    [
        (read_marker_positions, "marker,chrom,position\nm,1,12.500\n", "line 2: '12.500' is not a position"),
        (read_marker_positions, "marker,chrom,position\nm,1,5\nm,2,5\n", "line 2 and another on line 3"),
        (read_marker_positions, "marker,chrom,cM\nm,1,5\n", "columns marker, chrom, position"),
        (read_pairs, "gene,marker\na,m\nb,m\n", r"both 'a' \(line 2\) and 'b' \(line 3\)"),
        (read_pairs, "gene,marker\na,m\n,n\n", "line 3: the gene is empty"),
    ],
)
def test_bad_records_are_refused(write, reader, content, message):
    with pytest.raises(InputError, match=message):
        reader(write(content))
