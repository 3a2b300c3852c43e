"""The codings and files of experimental crosses."""

import json
import shutil

import numpy as np
import pandas as pd
import pytest
import yaml
from support import ROOT
from tidy import LEADS, MARKERS, SAMPLES, dropped

from twospls import InputError
from twospls.config.inputs import input_files
from twospls.config.schema import resolve


def coded(calls, codes):
    return calls.map(lambda call: codes.split()[call])


@pytest.mark.parametrize(
    "codes",
    [
        "B H D",
        "b h d",
        "L H C",
        "SS SB BB",
        "AA Aa aa",
        "B/B B/D D/D",
        "0/0 0/1 1/1",
        "NN NC CC",
        "B6 het D2",
        "BB H DD",
    ],
)
@pytest.mark.parametrize("turned", [False, True])
def test_any_coding_of_two_founders(tidy, codes, turned):
    table = coded(tidy.calls, codes)
    tidy.assert_tidy(tidy.load(genotypes=table.T.rename_axis("id") if turned else table))


def test_bases_with_alleles_of_their_own(tidy):
    alleles = np.resize(["AA AG GG", "CC TC TT", "A W T"], 16)
    table = pd.concat(coded(tidy.calls.iloc[[row]], codes) for row, codes in enumerate(alleles))
    for genotypes in (table, table.T.rename_axis("id")):
        tidy.assert_tidy(data := tidy.load(genotypes=genotypes))
        assert data.instruments["counted_allele"].tolist()[:2] == ["G", "T"]


@pytest.mark.parametrize("codes", ["B H D U", "B H H U", "BB BD DD U", "BN H SH N", "SS SB SB NN"])
def test_beside_two_founders_u_and_n_are_unknown(tidy, codes):
    table = coded(tidy.calls, codes)
    table.iloc[0, 0] = codes.split()[3]
    assert np.isnan(next(tidy.load(genotypes=table).inputs.blocks())).sum() == 1


def test_a_zero_among_letters_is_refused_and_the_fix_works(tidy):
    table = coded(tidy.calls, "A H B")
    table.iloc[2, 4] = "0"
    with pytest.raises(
        InputError, match=r"(?s)line 4 \(m03\), column 'S05': '0'.*mixes numbers with letters.*missing_values"
    ):
        tidy.load(genotypes=table)
    assert tidy.load(genotypes=table, missing_values=[0]).genotypes.at["S05", "m03"] % 1 > 0


def test_a_stray_negative_dosage_is_no_other_coding(tidy):
    table = tidy.calls / 2
    table.iloc[0, 0] = -0.2
    with pytest.raises(InputError, match=r"sample 'S01': -0\.2 is not a genotype"):
        tidy.load(genotypes=table)


def test_more_than_two_founders_are_refused_by_name_and_a_key_gives_odd_letters(tidy):
    with pytest.raises(InputError, match=r"(?s)'E', 'F', 'G'.*do not show a cross of two founders.*genotype_codes"):
        tidy.load(genotypes=coded(tidy.calls, "E G F"))
    tidy.assert_tidy(tidy.load(genotypes=coded(tidy.calls, "E G F"), genotype_codes=["E", "G", "F"]))


def genenetwork(tidy, codes, columns):
    fixed = tidy.markers.set_axis(["Locus", "Chr", "Mb"], axis=1).assign(
        cM=1.5, Mb2016=0.5, Mb=tidy.markers["position"] / 1e6
    )
    table = fixed[["Chr", "Locus", *columns]].join(coded(tidy.calls, codes), on="Locus").to_csv(sep="\t", index=False)
    return tidy.write(
        "x.geno", "#a cross\n@type:riset\t\t\n@mat:{}\n@het:{}\n@pat:{}\n@unk:U\n".format(*codes.split()) + table
    )


@pytest.mark.parametrize("codes", ["B H D", "A C B", "1 0 -1"])
def test_genenetwork(tidy, codes):
    data = tidy.load(genotypes=genenetwork(tidy, codes, ["cM", "Mb"]), marker_positions=None)
    tidy.assert_tidy(data)
    np.testing.assert_array_equal(data.genotypes, tidy.calls.T)
    tidy.assert_tidy(tidy.load(genotypes=genenetwork(tidy, codes, ["cM"])))
    with pytest.raises(InputError, match="GeneNetwork file that has its map in centimorgans"):
        tidy.load(genotypes=genenetwork(tidy, codes, ["cM"]), marker_positions=None)


@pytest.mark.parametrize(
    ("alleles", "codes"), [("C/T", "CC CT TT"), ("C/T", "C Y T"), ("+/-", "+ 0 -"), ("NA", "AA GA GG")]
)
def test_hapmap(tidy, alleles, codes):
    fixed = tidy.markers.assign(alleles=alleles, strand="+")[["marker", "alleles", "chrom", "position", "strand"]]
    fixed = fixed.assign(**dict.fromkeys(["assembly#", "center", "protLSID", "assayLSID", "panelLSID", "QCcode"], "NA"))
    table = fixed.join(coded(tidy.calls, codes), on="marker").rename(columns={"marker": "rs#", "position": "pos"})
    tidy.assert_tidy(tidy.load(genotypes=table, marker_positions=None))
    table.loc[0, SAMPLES[:2]] = "NN", "N"
    assert np.isnan(next(tidy.load(genotypes=table, marker_positions=None).inputs.blocks())).sum() == 2


def rqtl(tidy, rotated=False, identifier="id"):
    rows = [
        ["weight", identifier, *MARKERS],
        ["", "", *tidy.markers["chrom"]],
        ["", "", *tidy.markers["position"] / 1e6],
    ]
    rows += [[20.5, name, *calls] for name, calls in coded(tidy.calls, "A H B").items()]
    return tidy.write(
        "cross.csv", "".join(",".join(map(str, row)) + "\n" for row in (zip(*rows, strict=True) if rotated else rows))
    )


@pytest.mark.parametrize("rotated", [False, True])
def test_rqtl(tidy, rotated):
    tidy.assert_tidy(data := tidy.load(genotypes=rqtl(tidy, rotated, "mouse")))
    assert dropped(data, "column") == {"weight": "a phenotype"}
    tidy.assert_tidy(tidy.load(genotypes=rqtl(tidy, rotated), marker_positions=None, marker_unit="Mb"))
    sound, printed = tidy.check(genotypes=rqtl(tidy, rotated), marker_positions=None)
    assert (sound, printed.count("Error: ")) == (False, 1)
    assert "is an R/qtl csv that has its map in centimorgans (cM), where base pairs are needed" in printed


def rqtl2(tidy, name="cross.yaml", **changes):
    (tidy.folder / "cross").mkdir(exist_ok=True)
    calls, turned = coded(tidy.calls, "SS SB BB"), changes.get("geno_transposed")
    for part, table in {"a.csv": calls[:8], "b.csv": calls[8:]}.items():
        tidy.write(
            f"cross/{part}",
            f"# genotypes\n# nrow {8 if turned else 60}\n" + (table if turned else table.T.rename_axis("id")).to_csv(),
        )
    tidy.write("cross/map.csv", tidy.markers.assign(position=tidy.markers["position"] / 1e6), sep=",")
    control = {
        "crosstype": "f2",
        "geno": ["a.csv", "b.csv"],
        "pmap": "map.csv",
        "genotypes": {"SS": 1, "SB": 2, "BB": 3},
    }
    control = {key: value for key, value in (control | changes).items() if value is not None}
    return tidy.write(f"cross/{name}", (json.dumps if name.endswith("json") else yaml.safe_dump)(control))


@pytest.mark.parametrize(("name", "turned"), [("cross.yaml", False), ("cross.yaml", True), ("cross.json", True)])
def test_rqtl2_by_its_control_file_or_as_a_zip(tidy, name, turned):
    control = rqtl2(tidy, name, geno_transposed=turned)
    for genotypes in (control, shutil.make_archive(tidy.folder / "packed", "zip", tidy.folder, "cross")):
        tidy.assert_tidy(data := tidy.load(genotypes=genotypes, marker_positions=None))
        np.testing.assert_array_equal(data.genotypes, tidy.calls.T)
        assert "twospls-" not in "".join(data.notes)


def test_the_files_that_a_control_file_names_are_inputs_of_the_workflow(tidy):
    files = input_files(resolve({"datasets": {"a": tidy.entry(genotypes=rqtl2(tidy))}}, ROOT), "a")
    assert {str(tidy.folder / "cross" / name) for name in ("a.csv", "b.csv", "map.csv")} <= set(files.values())


def test_a_code_that_the_control_file_lacks_is_missing_with_a_warning(tidy):
    lax = {"min_marker_call_rate": 0, "min_sample_call_rate": 0}
    data = tidy.load(lax, genotypes=rqtl2(tidy, crosstype="riself", genotypes={"SS": 1, "BB": 2}))
    np.testing.assert_array_equal(next(data.inputs.blocks()), tidy.calls.where(tidy.calls != 1))
    assert "count as missing: 'SB'" in tidy.warnings


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"crosstype": "do"}, "type 'do'. Only crosses of two founders"),
        ({"pmap": None, "gmap": "map.csv"}, r"no physical map \(`pmap`\).*centimorgans"),
        ({"geno": "absent.csv"}, "absent.csv .*does not exist"),
    ],
)
def test_rqtl2_crosses_that_cannot_be_used_say_why(tidy, changes, message):
    with pytest.raises(InputError, match=message):
        tidy.load(genotypes=rqtl2(tidy, **changes), marker_positions=None)


def test_a_genetic_map_is_no_obstacle_beside_instruments(tidy):
    pairs = pd.DataFrame(LEADS.items(), columns=["gene", "marker"])
    tidy.assert_tidy(tidy.load(genotypes=rqtl(tidy), instruments=pairs, gene_positions=None, marker_positions=None))


def control(tidy, calls="A H B", geno=str, pmap=None, **keys):
    """A cross of one table. `geno` rewrites its text, and `pmap` the map's table."""
    places = tidy.markers.assign(position=tidy.markers["position"] / 1e6)
    tidy.write("geno.csv", geno(coded(tidy.calls, calls).T.rename_axis("id").to_csv()))
    tidy.write("pmap.csv", geno((pmap(places) if pmap else places).to_csv(index=False)))
    lines = {"crosstype": "f2", "geno": "geno.csv", "pmap": "pmap.csv"} | keys
    path = tidy.write("cross.yaml", "".join(f"{key.replace('__', '.')}: {value}\n" for key, value in lines.items()))
    return {"genotypes": path, "marker_positions": None}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"calls": "00 01 11", "genotypes": "{'00': 1, '01': 2, '11': 3}"},
        {"calls": "0.0 0.5 1.0", "genotypes": "{'0.0': 1, '0.5': 2, '1.0': 3}"},
        {"geno": lambda text: "% a" + ", b" * text.split("\n")[0].count(",") + "\n" + text, "comment__char": "'%'"},
        {"geno": lambda text: text.replace(",", ":"), "sep": "':'"},
        {"pmap": lambda table: table.set_axis(["SNP_ID", "Chromosome", "new"], axis=1).assign(pos=1.5)},
        {"pmap": lambda table: table.set_index("marker").T.reset_index(), "pmap_transposed": "yes"},
    ],
)
def test_a_control_file_is_followed_as_read_cross2_does(tidy, keys):
    tidy.assert_tidy(data := tidy.load(**control(tidy, **keys)))
    np.testing.assert_array_equal(data.genotypes, tidy.calls.T)
    assert data.inputs.panel.position.tolist() == tidy.markers["position"].tolist()


@pytest.mark.parametrize(
    ("comment", "cause"), [("nrow 61", "60 rows, but announces 61"), ("ncol 16", "17 columns, but")]
)
def test_a_table_of_another_size_than_it_announces_is_refused(tidy, comment, cause):
    with pytest.raises(InputError, match=cause):
        tidy.load(**control(tidy, geno=lambda text: f"# {comment}\n{text}"))


@pytest.mark.parametrize("keys", [{}, {"genotypes": "{B: 3, A: 1, H: 2}"}])
def test_selfed_lines_have_no_third_genotype_and_the_fix_works(tidy, keys):
    data = tidy.follow("'B', which the control file makes genotype 3", **control(tidy, crosstype="riself", **keys))
    np.testing.assert_array_equal(data.genotypes, tidy.calls.T)


def rewritten(tidy, path, change):
    table = pd.read_csv(path, header=None, dtype=str, keep_default_na=False)
    change(table)
    return tidy.write("cross.csv", table.to_csv(header=False, index=False))


def test_rqtl_names_its_samples_by_id_whatever_stands_before_it(tidy):
    def add(table):
        table[0] = ["sample", "", "", *SAMPLES[::-1]]

    tidy.assert_tidy(tidy.load(genotypes=rewritten(tidy, rqtl(tidy), add)))


@pytest.mark.parametrize("blank", [[9], [62], [61, 62]])
def test_a_rotated_rqtl_with_an_empty_phenotype(tidy, blank):
    def clear(table):
        table.iloc[0, blank] = ""

    tidy.assert_tidy(tidy.load(genotypes=rewritten(tidy, rqtl(tidy, rotated=True), clear)))


def test_rqtls_partly_known_calls_with_named_alleles(tidy):
    def rename(table):
        table.replace({"A": "BB", "H": "CB", "B": "CC"}, inplace=True)
        table.iloc[[3, 4], 2] = "not CC", "not BB"

    data = tidy.load(genotypes=rewritten(tidy, rqtl(tidy), rename))
    np.testing.assert_array_equal(
        next(data.inputs.blocks()), tidy.calls.mask((np.arange(16) == 0)[:, None] & (np.arange(60) < 2))
    )


@pytest.mark.parametrize("codes", ["B H D", "1 0 -1"])
def test_genenetworks_samples_may_be_named_like_maps(tidy, codes):
    names = {"S01": "CM105", "S02": "MB7"}
    tidy.calls = tidy.calls.rename(columns=names)
    path = genenetwork(tidy, codes, ["cM", "Mb", "Mb2016"])
    data = tidy.load(genotypes=path, expression=tidy.expression.rename(columns=names), covariates=None)
    assert data.inputs.panel.samples.tolist() == list(tidy.calls)
