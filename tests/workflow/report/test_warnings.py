"""The first screen's counts, verdicts and warnings."""

import dataclasses

import numpy as np
import pytest
from odd_names import altered
from pages import (
    assert_on_the_first_screen,
    cells,
    words,
)
from support import needs_tools

from twospls.qc.audit import Audit
from twospls.qc.summary import STEPS
from twospls.report.cautions import cautions, evidence
from twospls.report.page import render

pytestmark = needs_tools("chromium")


def test_it_repeats_what_reading_and_each_step_of_qc_noted_and_warned_of(results):
    said = {step: (f"Note of {step}.", f"Warning of {step}.") for step in ("files", *STEPS)}
    audits = results.audits | {
        step: dataclasses.replace(results.audits[step], notes=[note], warnings=[warning])
        for step, (note, warning) in said.items()
    }
    html = render(dataclasses.replace(results, audits=audits), 0, 0, None)
    assert [text for texts in said.values() for text in texts if text not in html] == []


def test_the_first_screen_has_the_counts_the_control_and_the_warnings(page, results):
    edges, named = results.tables["edges"], len(results.tables["finemapped"].query("q_value <= 0.05"))
    counts = [90, 12, 0, named, 12, len(edges), edges["confirmed"].sum(), len(results.tables["consensus"])]
    assert page.locator(".tiles b").all_inner_texts() == list(map(str, counts))
    control = results.tables["negative_control"].set_index("genotypes")
    assert [row[:3] for row in cells(page, "#summary tbody tr")] == [
        ["Fine-mapped", str(named), f"{control['finemapped']['genes_moved']:.0f}"],
        ["Confirmed", str(counts[6]), f"{control['confirmed']['cis_kept']:.0f}"],
    ]
    assert "With so few replicates (40)" in page.inner_text("ul.warning")
    assert_on_the_first_screen(page, "#ranking", "#summary", "ul.warning")


@pytest.mark.parametrize(("false_edges", "verdict"), [(2, "passed"), (3, "failed")])
def test_every_part_gives_the_same_verdict_on_the_control(show, results, false_edges, verdict):
    """The threshold's worst case, 400 edges here, must not be quoted beside a control that measured two."""
    control = results.tables["negative_control"].assign(confirmed=false_edges, finemapped=false_edges)
    counts = {"confirmed_edges": 20, "finemapped_edges": 20, "targets": 10_000}
    page = show(render(altered(results, counts, negative_control=control), 0, 0, None))
    warnings, text = page.inner_text("ul.warning"), words(page.inner_text("body"))
    assert [row[3] for row in cells(page, "#summary tbody tr")] == [verdict] * 2
    for verb in ("confirms", "fine-maps"):
        assert (f"The negative control {verb} 15%" in warnings) == (verdict == "failed")
        assert (f"It {verb} 15% as many" in text) == (verdict == "failed")
        assert (f"It {verb} at most a tenth" in text) == (verdict == "passed")
    assert ("control failed" in page.inner_text("#verdict")) == (verdict == "failed")
    assert "up to about" not in text.lower()


def test_no_warning_denies_what_the_ranking_shows(results):
    def warnings(*arguments, **tables):
        changed = altered(results, *arguments, **tables)
        return " ".join(cautions(changed, evidence(changed)))

    unconfirmed, without_finemap = {"confirmed_edges": 0}, {"finemap": {"enabled": False}}
    assert "do not establish any regulation" in warnings(unconfirmed, without_finemap)
    assert "do not establish any regulation" in warnings(unconfirmed | {"signals": 0})
    assert "do not establish" not in warnings(unconfirmed)
    assert "The ranking comes from fine-mapping" in warnings(unconfirmed | {"edges": 0})
    linked, control = results.tables["edges"].assign(linked_genes="g07"), results.tables["negative_control"]
    assert "Go by the probability" in warnings(edges=linked, negative_control=control.assign(finemapped=0))
    assert "Go by the probability" not in warnings(edges=linked, negative_control=control.assign(finemapped=99))
    no_control = results.tables["negative_control"].head(1)
    assert "could have passed by chance" in warnings({"targets": 10_000}, negative_control=no_control)


@pytest.mark.parametrize(
    ("probability", "passed", "verdict"),
    [
        (0.95, 0, "0.95, so it is a strong candidate"),
        (0.6, 0, "likelier than not but leaves doubt"),
        (0.4, 9, "only a lead"),
        (0.4, 10, "With 10 fine-mapped targets it is a strong candidate. Its probability is only 0.40"),
    ],
)
def test_a_cause_that_shares_its_locus_is_not_called_a_mere_lead(show, results, probability, passed, verdict):
    best = (
        results.tables["regulators"]
        .head(1)
        .assign(expected_targets=20.0, probability=probability, passed_targets=passed)
    )
    assert verdict in words(show(render(altered(results, regulators=best), 0, 0, None)).inner_text("#verdict"))


def test_only_advice_on_cis_mapping_is_said_to_leave_the_ranking_alone(results):
    about_cis, about_files = "Too lax. Set `cis: {test: permutation}`.", "No marker lies on chromosome 3."
    audit = dataclasses.replace(results.audits["instruments"], warnings=[about_cis, about_files])
    warned = dataclasses.replace(results, audits={**results.audits, "instruments": audit})
    said = set(cautions(warned, evidence(warned)))
    assert {f"{about_cis} The ranking does not depend on it.", about_files} <= said
    unranked = altered(warned, config={"finemap": {"enabled": False}})
    assert about_cis in cautions(unranked, evidence(unranked))


def test_a_ranking_that_most_genes_cannot_enter_comes_with_a_warning(results):
    audit = Audit.of("gene", results.audits["candidates"].names)
    audit.drop(np.arange(12) > 2, "no position")
    few = dataclasses.replace(results, audits={**results.audits, "candidates": audit})
    assert "Only 3 of 12 genes can be named" in " ".join(cautions(few, evidence(few)))
    assert "can be named" not in " ".join(cautions(results, evidence(results)))
