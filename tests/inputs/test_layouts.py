"""Long tables, rows of types, and the keys that settle how a table is laid out."""

import pandas as pd
import pytest
from pandas.testing import assert_frame_equal
from tidy import SAMPLES

from twospls import InputError


def long(table, sample, name, value):
    return table.rename_axis(index=name, columns=sample).stack().rename(value).reset_index()


@pytest.mark.parametrize(
    "rewrite",
    [
        lambda t: long(t, "sample", "gene", "level"),
        lambda t: long(t, "Var2", "Var1", "Freq"),
        lambda t: long(t, "mouse", "transcript", "y").sort_values("mouse", kind="stable").iloc[:, [1, 0, 2]],
        lambda t: long(t, "SampleID", "Assay", "NPX").assign(Panel="a", LOD=0.5).iloc[:, ::-1],
    ],
)
def test_long_expression(tidy, rewrite):
    tidy.assert_tidy(tidy.load(expression=rewrite(tidy.expression)))


def test_long_genotypes_and_covariates(tidy):
    calls = long(tidy.calls, "Sample ID", "SNP Name", "call")
    report = calls.iloc[:, :2].assign(
        **{f"Allele{n} - AB": calls["call"].ge(3 - n).map("AB".__getitem__) for n in (1, 2)}
    )
    illuminas = tidy.write("r.txt", "[Header]\nNum SNPs\t16\n[Data]\n" + report.to_csv(sep="\t", index=False))
    for genotypes in (calls, illuminas):
        tidy.assert_tidy(
            data := tidy.load(genotypes=genotypes, covariates=long(tidy.covariates.T, "sample", "variable", "value"))
        )
    assert_frame_equal(data.covariates, tidy.load().covariates)


def test_a_long_table_with_two_kinds_of_value_or_two_assays_of_a_protein(tidy):
    table = long(tidy.expression, "SampleID", "Assay", "TPM").assign(count=5)
    with pytest.raises(InputError, match=r"(?s)is a long table.*rename the column of values to `value`"):
        tidy.load(expression=table)
    table = table.rename(columns={"TPM": "value"})
    table = table.assign(OlinkID=table["Assay"], Assay=table["Assay"].replace("G2", "G1"))
    tidy.assert_tidy(tidy.follow("line 62 gives a second value for 'S01' and 'G1'", expression=table))


def test_covariates_that_repeat_are_no_long_table(tidy):
    table = pd.DataFrame({"id": SAMPLES, "strain": ["a", "b"] * 30, "count": range(60)})
    assert list(tidy.load(covariates=table).covariates) == ["strain=b", "count"]


@pytest.mark.parametrize(
    ("start", "row"),
    [
        ("ID_1 ID_2 missing batch age\n0 0 0 D C", "{0} {0} 0.01 {1} {2}"),
        ("ID batch age\n0 D P", "{0} {1} {2}"),
        ("sample batch age\n#q2:types categorical numeric", "{0} {1} {2}"),
        ("sample batch age\n<chr> <fct> <dbl>", "{0} {1} {2}"),
    ],
)
def test_a_row_of_types_says_which_numbers_are_categories(tidy, start, row):
    rows = (row.format(name, at % 3, age) for at, (name, age) in enumerate(tidy.covariates["age"].items()))
    found = tidy.load(covariates=tidy.write("c.sample", "\n".join([start, *rows]))).covariates
    assert list(found) == ["batch=1", "batch=2", "age"]
    assert found.to_numpy().tolist() == [
        [at % 3 == 1, at % 3 == 2, age] for at, age in enumerate(tidy.covariates["age"])
    ]


def test_a_row_of_types_above_the_expression(tidy):
    header, body = tidy.expression.to_csv().split("\n", 1)
    tidy.assert_tidy(tidy.load(expression=tidy.write("e.csv", f"{header}\ncharacter{',numeric' * 60}\n{body}")))


def test_covariates_may_be_split_by_column_and_by_sample(tidy):
    whole = tidy.load().covariates
    parts = [
        tidy.covariates.iloc[:25, :2],
        tidy.covariates.iloc[25:, :2].T.rename_axis("id"),
        tidy.covariates[::-1][["age"]],
    ]
    files = [tidy.write(f"c{number}", part) for number, part in enumerate(parts)]
    assert_frame_equal(tidy.load(covariates=files).covariates, whole)
    lacking = tidy.load(covariates=[*files[:2], tidy.write("c2", parts[2][1:])])
    assert_frame_equal(lacking.covariates, whole[:-1])
    assert "Covariates with missing values: 'age'" in tidy.warnings
    with pytest.raises(InputError, match=r"'S59' has the covariate 'age' in both .*c2, line 2 and .*c3"):
        tidy.load(covariates=[*files, tidy.write("c3", parts[2][1:])])


@pytest.mark.parametrize("key", ["expression", "genotypes", "covariates", "marker_positions"])
def test_another_separator_is_named_and_the_fix_works(tidy, key):
    table = {"expression": tidy.expression, "genotypes": tidy.calls, "covariates": tidy.covariates}.get(
        key, tidy.markers
    )
    tidy.assert_tidy(tidy.follow("is not a table", **{key: tidy.write("my table", table, sep=":")}))


@pytest.mark.parametrize("suffix", ["csv", "xlsx"])
@pytest.mark.parametrize("above", [["group", *["a", "b"] * 30], ["well", *(f"W{i}" for i in range(60))]])
def test_a_line_as_wide_as_the_table_above_its_header(tidy, above, suffix):
    sheet = pd.DataFrame([above, ["gene", *SAMPLES], *tidy.expression.reset_index().to_numpy().tolist()])
    (sheet.to_csv if suffix == "csv" else sheet.to_excel)(
        path := tidy.folder / f"e.{suffix}", header=False, index=False
    )
    tidy.assert_tidy(tidy.follow("repeats|is not a number", -1, expression=path))


def test_names_in_another_column(tidy):
    table = tidy.expression.reset_index(names="probe").set_axis(pd.Index(["x", "x", *"abcdef"], name="family"))
    tidy.assert_tidy(tidy.follow("'x' names both line 2 and line 3", expression=table))
    tidy.assert_tidy(
        tidy.follow("places none of the genes", expression=table.set_axis(pd.Index([*"abcdefgh"], name="x")))
    )
    tidy.assert_tidy(
        tidy.load(expression=table.iloc[:, ::-1].reset_index(drop=True), name_column={"expression": "probe"})
    )
    with pytest.raises(InputError, match="has no column 'prob', which `name_column` gives"):
        tidy.load(expression=table, name_column={"expression": "prob"})


def test_a_header_that_lacks_its_last_name_does_not_shift_the_samples(tidy):
    with pytest.raises(InputError, match=r"name 60 of the header .* is empty"):
        tidy.load(expression=tidy.write("e.csv", tidy.expression.to_csv().replace(",S60", "")))


@pytest.mark.parametrize("rows", [[1], range(1, 9)], ids=["a note", "a whole column"])
def test_nor_do_cells_under_an_empty_header(tidy, rows):
    lines = tidy.expression.round().astype(int).to_csv().splitlines()
    text = "".join(f"{line},{'7' * (at in rows)}\n" for at, line in enumerate(lines))
    with pytest.raises(InputError, match=r"line 2: 62 cells|name 61 of the header .* is empty"):
        tidy.load(expression=tidy.write("e.csv", text))


def test_a_header_that_starts_like_a_comment_above_a_mostly_empty_last_column(tidy):
    tidy.expression.iloc[1:, -1] = None
    data = tidy.load(expression=tidy.write("e.csv", tidy.expression.to_csv(index_label="#ID")))
    assert list(data.inputs.phenotypes.expression.columns) == SAMPLES


def test_a_point_that_may_separate_thousands_is_not_guessed_at(tidy):
    reads = [f"{number:,}".replace(",", ".") for number in range(400, 2200, 30)]
    with pytest.raises(InputError, match=r"'1.000'.* either decimals or thousands"):
        tidy.load(covariates=tidy.covariates.assign(reads=reads))
    beside = tidy.covariates.assign(height=range(140, 200), rin=[f"{7 + i % 7 / 7:.3f}" for i in range(60)])
    assert tidy.load(covariates=beside).covariates["rin"].max() == 7.857


def test_a_second_header_above_the_covariates(tidy):
    text = "who,kind,given,years\n" + tidy.covariates.to_csv()
    found = tidy.follow("line 2: a second header", covariates=tidy.write("c.csv", text)).covariates
    assert_frame_equal(found, tidy.load().covariates)
