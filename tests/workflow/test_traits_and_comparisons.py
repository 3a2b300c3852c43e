"""Two conditions with awkward names, one of which has traits: the jobs, their tables, and the reports in a browser."""

import json
import shutil
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
from crosses import Cross, gene
from odd_names import ATTACK
from pages import assert_no_labels_overlap, cells, clipped, look_up, saved, words
from pandas.testing import assert_frame_equal
from support import FEW_JOBS, PLAIN, Run, needs_tools, shared, twospls_says

import twospls

FED, FASTED, BOTH, TRAIT = "fed, <U>", "fasted's", "a & b", f"=weight {ATTACK}"
FILES = {key: f"{key}.tsv" for key in ("genotypes", "gene_positions", "marker_positions")}
SETS = {FED: FILES | {"expression": "fed.tsv"}, FASTED: FILES | {"expression": "fasted.tsv"}}
PLAIN_CONFIG = FEW_JOBS | {"datasets": SETS, "bootstrap": {"replicates": 2}}
CONFIG = PLAIN_CONFIG | {
    "datasets": SETS | {FED: SETS[FED] | {"traits": "traits.tsv"}},
    "comparisons": {BOTH: [FED, FASTED]},
}
WANTED = [f"results/{FED}/report.html", f"results/{BOTH}/report.html"]
in_a_browser = needs_tools("chromium")


@shared
def run(folder):
    first, second = Cross(100), Cross(100)
    second.y += second.random.normal(0, 0.5, second.y.shape)
    for cross in (first, second):
        cross.drive(range(100, 112), cross.y[:, 30], 1)
    second.drive(range(140, 155), second.y[:, 51], 1.2)
    expression, calls, _ = first.frames()
    weight = first.y[:, 9] + 3 * first.x[:, 190] + 0.5 * first.noise()
    traits = {TRAIT: weight, "sick": np.where(first.y[:, 30] > 0.7, "<u>yes", "<u>no"), "nothing": first.noise()}
    traits = pd.DataFrame(traits, calls.index).mask(np.eye(100, 3, dtype=bool))
    tables = {"fed": expression, "fasted": second.frames()[0], "genotypes": calls, "traits": traits}
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index_label="sample")
    for name, table in {"gene_positions": first.genes, "marker_positions": first.markers}.items():
        table.to_csv(folder / f"{name}.tsv", sep="\t", index=False)
    return Run(folder, CONFIG, *WANTED, **PLAIN)


@pytest.fixture
def copy(run, tmp_path):
    return shutil.copytree(run.folder, tmp_path / "copy")


def test_the_tables_are_those_of_python_and_the_run_says_what_it_found(run, monkeypatch):
    monkeypatch.chdir(run.folder)
    data = (twospls.map_cis(twospls.run_qc(twospls.read_dataset(**entry))) for entry in CONFIG["datasets"].values())
    networks = [twospls.fit(each, permutations=1) for each in data]
    found = twospls.compare_networks(*networks, (FED, FASTED))
    tables = {f"{BOTH}/{name}": table for name, table in found.tables().items()}
    for name, table in (tables | {f"{FED}/mediators": networks[0].mediators}).items():
        assert len(table), name
        whole = dict.fromkeys(table.select_dtypes("Int64"), float)
        assert_frame_equal(table.astype(whole), run.table(f"{name}.tsv"), check_dtype=False, rtol=1e-4)
    record = json.loads(run.path(f"{BOTH}/provenance.json").read_text())
    assert (record["summary"], record["format_version"]) == (found.summary, twospls.FORMAT_VERSION)
    assert all(len(each["sha256"]) == 64 for each in record["inputs"].values())
    assert "'=weight" in run.path(f"{FED}/mediators.tsv").read_text()
    assert f"Effects that differ: {found.summary['differences']['passed']} at" in run.output
    assert "Traits: 3 mapped, with a likely mediator at 2 of 3 loci" in run.output


def test_other_traits_run_no_fit_no_shard_and_no_comparison(copy):
    (copy / "traits.tsv").write_text("\n".join((copy / "traits.tsv").read_text().splitlines()[:-1]))
    reports = {"consensus", "report"}
    assert set(Run(copy, CONFIG, *WANTED, "--dry-run").rules) == {"traits", *reports}
    assert set(Run(copy, PLAIN_CONFIG, WANTED[0], "--dry-run").rules) == reports


def test_a_change_to_one_data_set_runs_the_comparison_again_and_keeps_its_previous_answer(run, copy):
    table = pd.read_csv(copy / "fasted.tsv", sep="\t", index_col=0)
    table.add_prefix("x").to_csv(copy / "fasted.tsv", sep="\t")
    genes = pd.read_csv(copy / "gene_positions.tsv", sep="\t")
    genes.assign(gene="x" + genes["gene"]).to_csv(copy / "others.tsv", sep="\t", index=False)
    assert f"{BOTH}: fasted.tsv changed" in twospls_says(copy, "status")[1]
    config = CONFIG | {"datasets": CONFIG["datasets"] | {FASTED: SETS[FASTED] | {"gene_positions": "others.tsv"}}}
    again, cause = Run(copy, config, WANTED[1], check=False, **PLAIN), f"{FED} and {FASTED} have no gene in common"
    assert (again.failed, cause in again.output, again.rules_of(FED)) == (True, True, set())
    (previous,) = (copy / "results").glob(f"{BOTH}.previous-*")
    assert (previous / "differences.tsv").read_bytes() == run.path(f"{BOTH}/differences.tsv").read_bytes()
    assert not list(again.path(BOTH).glob("*.tsv")) + list(again.path(BOTH).glob("*.html"))
    status, said = twospls_says(copy, "check")
    assert (status, cause in said) == (1, True)


def texts(page, figure):
    return [
        each.text
        for each in ElementTree.parse(saved(page, f"{figure} button")).iter("{http://www.w3.org/2000/svg}text")
    ]


@in_a_browser
def test_each_trait_has_a_section_whose_figures_show_its_data_and_can_be_saved(run, show):
    html = run.path(f"{FED}/report.html").read_text(encoding="utf-8")
    page, table = show(html), run.table(f"{FED}/mediators.tsv").query("trait == @TRAIT")
    said = list(map(words, page.locator(".trait summary").all_inner_texts()))
    assert [text.split(" 99 samples")[0] for text in said] == [TRAIT, "sick", "nothing"]
    assert (f"Likely mediator: {gene(9)}" in said[0], "1 is “<u>yes”" in said[1], "No locus" in said[2]) == (True,) * 3
    section, best = ".trait[data-trait='0']", table.loc[table["probability"].idxmax()]
    assert [row[2] for row in cells(page, f"{section} tbody tr")] == [f"{lod:.1f}" for lod in table["lod"].unique()]
    page.click(f"{section} .controls button:has-text('chr 1,')")
    assert " ".join([gene(9), f"{best['probability']:.2f}", f"{best['lod_drop']:.1f}"]) in " ".join(
        texts(page, f"{section} .genes")
    )
    trait, calls = (pd.read_csv(run.folder / f"{name}.tsv", sep="\t", index_col=0) for name in ("traits", "genotypes"))
    groups = trait[TRAIT].groupby(calls[best["marker"]]).agg(["count", "mean"])
    assert {f"{call:.0f} (n={count})" for call, count in groups["count"].items()} < set(
        texts(page, f"{section} .effect")
    )
    means = page.locator(f"{section} .effect title").all_text_contents()
    assert [float(text.replace("\N{MINUS SIGN}", "-")) for text in means] == pytest.approx(
        groups["mean"].tolist(), rel=0.01
    )
    assert [text for text in texts(page, f"{section} .lod") if text.isdecimal()][-10:] == list(map(str, range(1, 11)))
    assert_no_labels_overlap(page)
    assert clipped(page) == []
    assert "s0042" not in html


@in_a_browser
def test_any_gene_has_the_same_view(run, show):
    page = show(run.path(f"{FED}/report.html").read_text(encoding="utf-8"))
    assert page.locator("#scan").is_hidden()
    look_up(page, gene(102))
    edge = run.table(f"{FED}/finemapped.tsv").query("target == 'g102'").iloc[0]
    shown = texts(page, "#scan .genes")
    assert shown[shown.index(gene(30)) + 1] in (f"{edge['probability']:.2f}", ">0.99")
    assert page.locator("#scan .controls button").last.inner_text().endswith("(its own)")
    levels, calls = (pd.read_csv(run.folder / f"{name}.tsv", sep="\t", index_col=0) for name in ("fed", "genotypes"))
    lod = -99 / 2 * np.log10(1 - calls.corrwith(levels[gene(101)]) ** 2)
    bins = """({ bins, curves } = targetScans) => [...bins.at].map((at, bin) =>
        [at, curves.heights[101 * bins.at.length + bin] * curves.top[101] / 255])"""
    heights = [height for _, height in sorted(page.evaluate(f"({bins})()"))]
    np.testing.assert_allclose(heights, lod, atol=0.03 * lod.max())
    look_up(page, gene(1))  # no locus acts on it
    assert page.locator("#scan figure").count() == 1


@in_a_browser
def test_the_comparison_has_a_report_of_its_own(run, show):
    html = run.path(f"{BOTH}/report.html").read_text(encoding="utf-8")
    page, passed = show(html), run.table(f"{BOTH}/differences.tsv").query("q_value <= 0.05")
    verdict = words(page.inner_text("#verdict"))
    assert verdict.startswith(f"{len(passed)} effects")
    assert f"Its likeliest cause is {gene(51)}" in verdict
    assert [row[0] for row in cells(page, "#differences tbody tr")] == passed["target"].tolist()
    assert cells(page, "#hotspots tbody tr")[0][3] == FASTED
    assert cells(page, "#repeats tbody tr")[1][1:7] == ["1", "1", "1", "2", "2", "1"]
    assert len(list(run.path(f"{BOTH}/report_figures").glob("*.[sp][vd][gf]"))) == 4
    assert (clipped(page), "s0042" in html, str(run.folder) in html) == ([], False, False)
