"""Rows and columns that are not data, and headers and names as other tools write them."""

import zipfile

import numpy as np
import pandas as pd
import pytest
from tidy import GENES, MARKERS, SAMPLES, dropped

from twospls import InputError

TEXT = [f"protein {i}" for i in range(8)]


def numbered(table, numbers, header=None):
    return table.reset_index().set_axis(pd.Index(numbers, name=header)).to_csv()


@pytest.mark.parametrize(
    ("rewrite", "left_out"),
    [
        (lambda t: numbered(t, range(1, 9)), ["column 1"]),
        (lambda t: numbered(t, range(8), "Unnamed: 0"), ["Unnamed: 0"]),
        (lambda t: numbered(t, [2, 3, 5, 8, 13, 21, 34, 55]), ["gene"]),  # a filter kept these rows
        (lambda t: numbered(t.T.rename_axis("sample"), range(1, 61)), ["column 1"]),
        (lambda t: t.assign(gene_symbol=TEXT)[["gene_symbol", *SAMPLES]].to_csv(), ["gene_symbol"]),
        (lambda t: t.assign(product=TEXT, kind="coding")[["kind", *SAMPLES, "product"]].to_csv(), ["kind", "product"]),
        (lambda t: t.reset_index().iloc[:, ::-1].to_csv(index=False), []),
        (lambda t: t.assign(Total=t.sum(axis=1)).to_csv(), ["Total"]),
        (lambda t: t.T.assign(Sum=t.sum(), sex=[1, 2] * 30).to_csv(), ["Sum", "sex"]),
        (
            lambda t: t.T.rename_axis("IID").assign(FID=0).reset_index()[["FID", "IID", *GENES]].to_csv(index=False),
            ["FID"],
        ),
        (
            lambda t: (
                "#1.3\n8,60,2,0\n"
                + numbered(t.assign(Description="x")[["Description", *SAMPLES]].rename_axis("Name"), range(8), "id")
            ),
            ["id", "Description"],
        ),
    ],
)
def test_columns_that_are_not_data_are_left_out_and_listed(tidy, rewrite, left_out):
    tidy.assert_tidy(data := tidy.load(expression=tidy.write("e.csv", rewrite(tidy.expression))))
    assert list(dropped(data, "column")) == left_out


@pytest.mark.parametrize(
    "name", ["__no_feature", "N_multimapping", "Unassigned_NoFeatures", "Total", "grand total", "SUM"]
)
def test_summary_rows_are_neither_genes_nor_markers(tidy, name):
    for table in (tidy.expression, tidy.calls):
        table.loc[name] = table.sum()
    tidy.markers.loc[16] = name, "all", 16
    data = tidy.load()
    assert (list(data.expression), list(data.genotypes), list(dropped(data, "row"))) == (GENES, MARKERS, [name])
    assert name not in data.inputs.gene_map.markers.name
    assert any(name in note for note in data.notes)


def test_genes_with_names_like_those_stay(tidy):
    names = dict(zip(GENES, ["MAF", "MAX", "SUM1", "MB", "GC", "TOTAL1", "Pgm", "N"], strict=True))
    for table in (tidy.expression.rename(index=names), tidy.expression.rename(index=names).T.rename_axis("sample")):
        assert list(tidy.load(expression=table, gene_positions=tidy.genes.replace(names)).expression) == [
            *names.values()
        ]


def test_entrez_ids_before_a_column_of_symbols_stay_the_names(tidy):
    ids = [1, 2, 9, 10, 12, 13, 14, 15]
    data = tidy.load(
        expression=tidy.write("e.csv", numbered(tidy.expression, ids)),
        gene_positions=tidy.genes.assign(gene=ids),
    )
    assert list(data.expression) == list(map(str, ids))


@pytest.mark.parametrize("fraction", [lambda shape: np.eye(*shape) * 0.417, np.random.default_rng(0).random])
def test_fractional_counts_get_the_warning_on_raw_counts_but_tpm_do_not(tidy, fraction):
    random = np.random.default_rng(1)
    means = random.lognormal(5, 1, (200, 1)) * random.lognormal(0, 0.5, 60)
    counts = pd.DataFrame(random.poisson(means) + fraction((200, 60)), columns=SAMPLES).rename(index="H{}".format)
    counts = pd.concat([2**tidy.expression / 100, counts]).rename_axis("gene")
    tidy.load(expression=counts)
    assert "looks like raw counts" in tidy.warnings
    tidy.load(expression=counts / counts.sum() * 1e6)
    assert "raw counts" not in tidy.warnings


@pytest.fixture
def all_numbers(tidy):
    """More genes than samples, and the genes' names are genotyped samples' too."""
    samples, random = list(map(str, range(1001, 1081))), np.random.default_rng(0)
    more = pd.DataFrame(random.normal(size=(62, 60)), columns=SAMPLES)
    expression = pd.concat([tidy.expression, more]).set_axis(samples[:70]).set_axis(samples[:60], axis=1)
    calls = pd.concat([tidy.calls, tidy.calls.iloc[:, :20]], axis=1).set_axis(samples, axis=1)
    return expression, {"genotypes": calls, "gene_positions": tidy.genes.assign(gene=samples[:8]), "covariates": None}


def test_numeric_names_do_not_turn_a_table(tidy, all_numbers):
    expression, files = all_numbers
    for table in (expression.rename_axis("gene"), expression.T.rename_axis("sample")):
        np.testing.assert_allclose(tidy.load(expression=table, **files).expression, expression.T)
    for choice, table in enumerate((expression, expression.T)):
        data = tidy.follow(
            "could have its samples in columns .* or in rows", choice, expression=table.rename_axis("id"), **files
        )
        np.testing.assert_allclose(data.expression, expression.T)


def test_numeric_marker_names_do_not_turn_the_genotypes(tidy):
    samples, markers = list(range(1, 61)), list(range(1, 17))
    data = tidy.load(
        expression=tidy.expression.set_axis(samples, axis=1),
        genotypes=tidy.calls.set_axis(samples, axis=1).set_axis(markers).T.rename_axis("sample"),
        marker_positions=tidy.markers.assign(marker=markers),
        covariates=None,
    )
    np.testing.assert_array_equal(data.genotypes.loc[list(map(str, samples))], tidy.calls.T)


def series_matrix(table, titles):
    quoted = "\t".join(f'"{title}"' for title in titles)
    body = table.rename_axis("ID_REF").to_csv(sep="\t", quoting=2)
    about = f'!Series_title\t"A cross"\n\n!Sample_title\t{quoted}'
    return f"{about}\n!series_matrix_table_begin\n{body}!series_matrix_table_end\n"


def test_geos_series_matrix_by_accession_or_by_title(tidy):
    accessions = [f"GSM{i}" for i in range(60)]
    for header, titles in ((SAMPLES, accessions), (accessions, SAMPLES)):
        tidy.assert_tidy(
            tidy.load(expression=tidy.write("m.txt", series_matrix(tidy.expression.set_axis(header, axis=1), titles)))
        )
    whole = series_matrix(tidy.expression, SAMPLES)
    for content, cause in {whole[:-400]: "cut off", series_matrix(tidy.expression[:0], SAMPLES): "no values"}.items():
        with pytest.raises(InputError, match=f"GEO series matrix .*{cause}"):
            tidy.load(expression=tidy.write("m.txt", content))


def test_a_series_matrix_whose_probes_are_mostly_empty(tidy):
    empty = pd.DataFrame(np.nan, [f"p{i}" for i in range(20)], SAMPLES)
    text = series_matrix(pd.concat([tidy.expression, empty]), SAMPLES).replace('""', "")
    data = tidy.load(expression=tidy.write("m.txt", text))
    assert (list(data.expression), list(dropped(data, "gene"))) == (GENES, list(empty.index))


def qtltools_bed(tidy, header):
    fixed = tidy.genes.assign(start=tidy.genes["start"] - 1, info=1, strand="+")[
        ["chrom", "start", "end", "gene", "info", "strand"]
    ]
    rows = fixed.join(tidy.expression, on="gene").to_csv(sep="\t", header=False, index=False)
    return tidy.write("e.bed", "\t".join(header.split() + SAMPLES) + "\n" + rows)


def test_qtltools_bed_goes_by_position_and_a_short_header_is_named(tidy):
    tidy.assert_tidy(tidy.load(expression=qtltools_bed(tidy, "#chr start end gene info strand"), gene_positions=None))
    for header in ("#chr start end id", "chr start end id"):
        with pytest.raises(InputError, match="line 1: the header has 64 cells, 2 fewer than the rows"):
            tidy.load(expression=qtltools_bed(tidy, header), gene_positions=None)


def test_a_parquet_index_of_numbers_names_the_genes_unless_a_column_does(tidy):
    ids = [7157, 672, 675, 1956, 4609, 3845, 5728, 207]
    tidy.expression.set_axis(ids).to_parquet(tidy.folder / "e.parquet")
    data = tidy.load(expression=tidy.folder / "e.parquet", gene_positions=tidy.genes.assign(gene=ids))
    np.testing.assert_array_equal(data.expression[list(map(str, ids))], tidy.expression.T)
    tidy.expression.reset_index().set_axis(ids).to_parquet(tidy.folder / "e.parquet")
    tidy.assert_tidy(tidy.load(expression=tidy.folder / "e.parquet"))


def test_a_strict_workbook_is_refused_in_words(tidy):
    tidy.expression.to_excel(tidy.folder / "usual.xlsx")
    with zipfile.ZipFile(tidy.folder / "usual.xlsx") as usual, zipfile.ZipFile(tidy.folder / "e.xlsx", "w") as strict:
        for name in usual.namelist():
            content = usual.read(name).replace(
                b"schemas.openxmlformats.org/spreadsheetml/2006", b"purl.oclc.org/ooxml/spreadsheetml"
            )
            strict.writestr(
                name,
                content.replace(
                    b"schemas.openxmlformats.org/officeDocument/2006", b"purl.oclc.org/ooxml/officeDocument"
                ),
            )
    with pytest.raises(InputError, match=r"(?s)Strict Open XML.*ordinary xlsx"):
        tidy.load(expression=tidy.folder / "e.xlsx")


@pytest.mark.parametrize(
    ("content", "named"),
    [(b"\x89HDF\r\n\x1a\n", "HDF5"), (b"RDX3\nX\n", "R's own"), (b"##fileformat=VCFv4.2\n", "a VCF")],
)
def test_a_file_of_another_kind_is_named_and_no_other_is_blamed(tidy, content, named):
    sound, printed = tidy.check(expression=tidy.write("e", content))
    assert (sound, printed.count("Error: ")) == (False, 1)
    assert named in printed


@pytest.mark.parametrize("changed", [["expression"], ["genotypes"], ["covariates"], ["expression", "genotypes"]])
@pytest.mark.parametrize(("original", "in_r"), [("S-{}", "S.{}"), ("{}a", "X{}a"), ("{:03d}", "{}")])
def test_sample_names_that_r_has_changed(tidy, changed, original, in_r):
    def names(key):  # half of the names are safe from R
        pattern = in_r if key in changed else original
        return [pattern.format(i) if i % 2 else f"S{i}" for i in range(60)]

    data = tidy.load(
        expression=tidy.expression.set_axis(names("expression"), axis=1),
        genotypes=tidy.calls.set_axis(names("genotypes"), axis=1),
        covariates=tidy.covariates.set_axis(names("covariates")).rename_axis("sample"),
    )
    order = names("expression" if len(changed) == 2 else "none")
    np.testing.assert_array_equal(data.expression.loc[order], tidy.expression.T)
    np.testing.assert_array_equal(data.genotypes.loc[order], tidy.calls.T)
    np.testing.assert_array_equal(data.covariates["age"][order], tidy.covariates["age"])


def test_gene_and_marker_names_that_r_has_changed(tidy):
    data = tidy.load(
        expression=tidy.expression.rename(index=lambda gene: f"HLA.{gene}"),
        genotypes=tidy.calls.rename(index=lambda marker: f"X1.{marker}"),
        gene_positions=tidy.genes.assign(gene="HLA-" + tidy.genes["gene"]),
        marker_positions=tidy.markers.assign(marker="1:" + tidy.markers["marker"]),
    )
    assert (len(data.instruments), tidy.warnings) == (8, "")
