"""Follow docs/tutorial.md as a reader would, and compare what happens with what the page says."""

import contextlib
import io
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path
from typing import NamedTuple

import pytest
from matplotlib.image import imread
from pandas.testing import assert_frame_equal
from support import ROOT, edge_set, needs_tools, shared

from twospls.results import split_names
from twospls.storage.tables import read_table

EXAMPLE, DOCS = ROOT / "resources" / "example", ROOT / "docs"
PAGE = (DOCS / "tutorial.md").read_text(encoding="utf-8")
GENES = read_table(EXAMPLE / "genes.tsv").set_index("gene")
FENCE = re.compile(r"(?ms)^```(\w*)\n(.*?)^```$")
BLOCKS = FENCE.findall(PAGE)
PROSE = " ".join(FENCE.sub("", PAGE).replace("*", "").split())
DECIMAL = re.compile(r"(?<![\w.])(\d+\.\d+)")


class Step(NamedTuple):
    language: str
    code: str
    shown: str  # the block of text that follows it, if any


STEPS = [
    Step(language, code, text if following == "text" else "")
    for (language, code), (following, text) in zip(BLOCKS, [*BLOCKS[1:], ("", "")], strict=True)
    if language in {"sh", "python"}
]


def shows(shown, printed):
    """Whether `shown` is `printed`, apart from spacing and from one unit in the last digit of a decimal.

    A line of `...` stands for any lines, and `...` within a line for any part of it.
    """
    shown, printed = (
        [" ".join(line.split()) for line in text.splitlines() if line.strip()] for text in (shown, printed)
    )
    pattern, decimals = "", []
    for line in shown:
        if line == "...":
            pattern += r"(?:.*\n)*?"
            continue
        parts = DECIMAL.split(line)
        decimals += parts[1::2]
        pattern += r"(\d+\.\d+)".join(re.escape(part).replace(r"\.\.\.", ".*") for part in parts[::2]) + "\n"
    match = re.fullmatch(pattern, "".join(f"{line}\n" for line in printed))
    return bool(match) and all(
        abs(float(ours) - float(theirs)) < 1.5 * 10 ** -len(ours.partition(".")[2])
        for ours, theirs in zip(decimals, match.groups(), strict=True)
    )


def assert_says(*phrases):
    """Each phrase, made from the results, is in the page's prose."""
    for phrase in phrases:
        pattern = r"\d+\.\d+".join(map(re.escape, DECIMAL.split(phrase)[::2]))
        found = re.findall(rf"(?<!\w){pattern}(?!\w)", PROSE)
        assert found, f"The page does not say: {phrase}"
        assert all(shows(words, phrase) for words in found), f"The page says {found}, and the run: {phrase}"


class Walkthrough(NamedTuple):
    folder: Path
    printed: dict  # by step
    network: object  # that the Python blocks make

    def table(self, name):
        return read_table(self.folder / "results" / "liver" / f"{name}.tsv")

    def hotspot(self, number):
        return self.table("hotspots").set_index("hotspot").loc[number]


@shared
def tutorial(top):
    """The page's commands and Python blocks in their order, each starting where the last `cd` left off."""
    folder = top / "twospls"
    shutil.copytree(EXAMPLE, folder / "resources" / "example")
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed, names = {}, {}
    for step in STEPS:
        if step.language == "sh":
            command = ["bash", "-e", "-o", "pipefail", "-c", f"exec 2>&1\n{step.code}pwd"]
            done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True, timeout=900)
            assert done.returncode == 0, step.code + done.stdout
            printed[step], _, last = done.stdout.rstrip("\n").rpartition("\n")
            folder = Path(last)
        else:
            with contextlib.chdir(folder), contextlib.redirect_stdout(io.StringIO()) as output:
                exec(step.code, names)
            printed[step] = output.getvalue()
    return Walkthrough(folder, printed, names["network"])


@pytest.mark.parametrize(
    ("shown", "printed", "expected"),
    [
        ("a  0.50\n...\nin .../x", "a\t0.51\nb\nc\nin /y/x", True),
        ("a 0.50", "a 0.52", False),
        ("a 0.50", "a -0.50", False),
        ("199 samples", "198 samples", False),
        ("a", "a\nb", False),
        ("a\n...\nb", "b\na", False),
        ("", "a", False),
    ],
)
def test_the_comparison_forgives_only_spacing_gaps_and_last_digits(shown, printed, expected):
    assert shows(shown, printed) == expected


def test_no_block_of_the_page_goes_unchecked():
    assert {language for language, _ in BLOCKS} == {"sh", "python", "text", "yaml"}
    assert [step.shown for step in STEPS if step.shown] == [text for language, text in BLOCKS if language == "text"]
    assert [text for language, text in BLOCKS if language == "yaml"] == [(EXAMPLE / "config.yaml").read_text()]


@pytest.mark.parametrize("step", STEPS, ids=lambda step: step.code.splitlines()[0][:30])
def test_each_block_prints_what_the_page_shows(tutorial, step):
    assert shows(step.shown, tutorial.printed[step]), f"{step.code}\nprints:\n{tutorial.printed[step]}"


@pytest.mark.parametrize(
    "name", ["regulators", "edges", "consensus", "finemapped", "passed", "signals", "hotspots", "hotspot_genes"]
)
def test_python_gives_the_workflows_tables(tutorial, name):
    written, returned = tutorial.table(name), getattr(tutorial.network, name)
    assert len(written) >= 5
    with_gaps = dict.fromkeys(returned.select_dtypes("Int64"), float)  # whole numbers, read back as floats
    assert_frame_equal(returned.astype(with_gaps), written, check_dtype=False, rtol=1e-4)


def test_the_prose_on_the_clear_hotspot_holds(tutorial):
    first, doubtful, second = tutorial.table("regulators").head(3).itertuples()
    assert (doubtful.regulator, doubtful.hotspot, doubtful.passed_targets) == ("gene140", 2, 0)
    assert (first.regulator, first.hotspot, first.rivals, second.regulator) == ("gene060", 1, "", "gene180")
    spot, control = tutorial.hotspot(1), tutorial.table("negative_control").set_index("genotypes")["finemapped"]
    assert (spot["candidates"], first.probability > 0.99) == ("gene060", True)
    own = tutorial.table("finemapped").query("regulator == 'gene060' and q_value <= 0.05").set_index("target")
    assert own["effect"]["gene119"] > 0 > own["effect"]["gene151"]
    confirmed = tutorial.table("confirmed").query("regulator == 'gene060'")["target"]
    assert set(confirmed) < set(own.index)
    assert own.index.difference(confirmed).isin(tutorial.table("instruments")["gene"]).mean() < 0.5
    weighed = tutorial.table("hotspot_genes").iloc[0]
    assert 200 < weighed["mediation"] < 1000
    term = tutorial.table("hotspot_enrichment").query("hotspot == 1").iloc[0]
    assert_says(
        f"It fine-maps {control['genes_moved']:.0f} edges, against {control['given']:.0f} in the real data",
        f"Mock60 lies at a locus on chromosome {first.chrom} that acts on {first.locus_targets} genes",
        f"gives Mock60 a probability of only {weighed['position']:.2f}",
        f"{term['overlap']} of them are among the {term['set_size']} genes of `{term['gene_set']}`",
        f"which is {term['fold']:.1f} times what chance would give",
        f"Mock60 has {len(own)} fine-mapped targets",
        f"Only {len(confirmed)} of these edges are also confirmed",
        f"Mock180 is another choice, with a probability of {second.probability:.2f}",
    )


def test_the_regulator_without_a_cis_eqtl_is_found_by_its_variant(tutorial):
    assert "gene180" not in set(tutorial.table("instruments")["gene"])
    own = tutorial.table("finemapped").query("regulator == 'gene180' and q_value <= 0.05")
    assert set(own["mechanism"]) == {"variant"}


def test_the_prose_on_the_doubtful_hotspot_holds(tutorial):
    spot = tutorial.hotspot(2)
    assert split_names(spot["candidates"])[:2] == ["gene140", "gene141"]
    best, rival = map(float, spot["probabilities"].split(",")[:2])
    assert list(tutorial.table("qc/dropped_genes")["gene"]) == ["gene140"]
    assert tutorial.table("hotspot_genes").query("hotspot == 2 and measured")["mediation"].max() < 1
    assert_says(
        f"The locus clearly acts, on {spot['targets']} genes",
        f"That leaves Mock140 with a probability of {best:.2f}, and its rival Mock141 with {rival:.2f}",
        f"Mock141 does have {tutorial.table('confirmed')['regulator'].eq('gene141').sum()} confirmed edges",
    )


def test_the_prose_on_the_trait_and_the_second_condition_holds(tutorial):
    mediators, folder = tutorial.table("mediators"), tutorial.folder / "results" / "fasting"
    best, (spot,) = mediators.iloc[0], read_table(folder / "hotspots.tsv").itertuples()
    passed = read_table(folder / "differences.tsv").query("q_value <= 0.05")
    assert (set(mediators["locus"]), best["gene"], tutorial.network.mediators["gene"][0]) == ({1}, "gene060", "gene060")
    assert (best["effect"] > 0, best["lod"] - best["lod_drop"] < 0.1) == (True, True)
    assert (spot.candidates, spot.targets) == ("gene090", len(passed))
    assert_says(
        f"the level of Mock60 with a probability of {best['probability']:.2f}",
        f"falls by {best['lod_drop']:.1f}, to nothing",
        f"{len(passed)} effects differ",
    )


def test_the_comparison_with_the_truth_holds(tutorial):
    planted = edge_set(read_table(EXAMPLE / "truth.tsv"))
    found = {
        "In the 2SPLS fit": edge_set(tutorial.table("edges")),
        "Stable": edge_set(tutorial.table("consensus")),
        "Confirmed": edge_set(tutorial.table("confirmed")),
        "Fine-mapped": edge_set(tutorial.table("finemapped").query("q_value <= 0.05")),
    }
    assert_says(*(f"| {kind} | {len(edges)} | {len(edges & planted)} |" for kind, edges in found.items()))
    assert not (found["Stable"] - planted) & found["Confirmed"]
    cause, chrom = {target: regulator for regulator, target in planted}, GENES["chrom"]
    linked = sum(chrom[gene] == chrom.get(cause.get(target)) for gene, target in found["Confirmed"] - planted)
    assert_says(f"{linked} name a gene that is linked to the true cause")
    causes = tutorial.table("signals").query("hotspot == 2")["target"].map(cause)
    assert_says(f"Mock140, which regulates {causes.eq('gene140').sum()} of its {len(causes)} targets")
    chance = tutorial.table("hotspot_enrichment").query("hotspot != 1 and q_value < 0.05").iloc[0]
    assert_says(f"The targets of hotspot {chance['hotspot']} are enriched for `{chance['gene_set']}`")


@needs_tools("chromium")
def test_the_pictures_can_be_taken_again_by_the_clicks_that_the_page_asks_for(tutorial, tmp_path):
    command = [sys.executable, ROOT / "tools" / "tutorial_images.py", tutorial.folder, "--output", tmp_path]
    subprocess.run(command, check=True)
    shown = set(re.findall(r"\(images/(.+?)\)", PAGE))
    assert shown == {path.name for path in tmp_path.iterdir()} == {path.name for path in DOCS.glob("images/tutorial-*")}
    assert all(imread(tmp_path / name)[..., :3].std() > 0.05 for name in shown)  # none is blank


def test_the_script_makes_the_committed_data(tmp_path):
    subprocess.run([sys.executable, ROOT / "tools" / "tutorial_data.py", tmp_path], check=True)
    made = {path.name: path.read_bytes() for path in tmp_path.iterdir()}
    assert {*made, "README.md", "config.yaml"} == {path.name for path in EXAMPLE.iterdir()}
    assert [name for name, content in made.items() if content != (EXAMPLE / name).read_bytes()] == []
