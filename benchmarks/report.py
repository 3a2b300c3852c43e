"""The size of a report with 200,000 edges, and the time until its explorer answers."""

import dataclasses
import shutil
import time
from pathlib import Path

import numpy as np
import pandas as pd

from benchmarks.common import run_workflow, scratch, show, timed
from twospls.bootstrap import Settling
from twospls.job import peak_megabytes
from twospls.network.communities import communities
from twospls.network.consensus import stable, subnetworks
from twospls.report.content import Results
from twospls.report.page import render


def enlarged(small: Results, edges: int = 200_000, genes: int = 20_000) -> Results:
    """A real result with random edges in place of its own. A fifth are stable, and form a giant component."""
    random, names = np.random.default_rng(1), np.array([f"ENSG{number:011d}" for number in range(genes)])
    regulator, other = np.divmod(random.choice(genes // 2 * (genes - 1), edges, replace=False), genes - 1)
    table = pd.DataFrame({"regulator": names[regulator], "target": names[other + (other >= regulator)]})
    for column in ("effect", "std_effect", "boot_mean", "iv_effect"):
        table[column] = random.normal(size=edges).round(5)
    for column in ("frequency", "boot_sd", "iv_se", "probability"):
        table[column] = random.random(edges).round(4)
    table["p_value"] = 10 ** -random.exponential(2, edges)
    table = table.assign(confirmed=table["p_value"] < 4e-6, linked_genes=",".join(names[:20]), linked_to_target=False)
    consensus = table[stable(table, 0.8)]
    components = subnetworks(consensus)
    tables = {
        "edges": table,
        "consensus": consensus,
        "subnetworks": components,
        "communities": communities(consensus, components),
        "instruments": pd.DataFrame(
            {"gene": names[: genes // 2].repeat(3), "marker": "chr1_123456789_A_G_b38", "f_statistic": 31.4}
        ),
    }
    counts = {"edges": edges, "stable_edges": len(consensus), "confirmed_edges": int(table["confirmed"].sum())}
    return dataclasses.replace(
        small,
        provenance=small.provenance | {"counts": small.provenance["counts"] | counts},
        tables={**small.tables, **tables},
        settling=Settling.empty(0, edges),
        symbols={name: f"GENE{number}" for number, name in enumerate(names.tolist())},
    )


def main() -> None:
    from playwright.sync_api import sync_playwright

    with scratch() as name, sync_playwright() as playwright:
        folder, rows = Path(name), []
        run_workflow(folder, {"bootstrap": {"replicates": 10}}, "--cores", "2")
        large, split_seconds = timed(enlarged, Results.read(folder / "results" / "demo"))
        html, seconds = timed(render, large, 6, 50, folder / "figures")
        (folder / "large.html").write_text(html, encoding="utf-8")
        print(f"Communities took {split_seconds:.0f} CPU s, and the report {seconds:.0f}; peak {peak_megabytes()} MB")
        browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
        for path in (folder / "results" / "demo" / "report.html", folder / "large.html"):
            page, started = browser.new_context(offline=True).new_page(), time.monotonic()
            page.goto(path.as_uri())
            page.wait_for_selector("#rows tbody tr")
            opened = time.monotonic()
            page.fill("#search", page.inner_text("#rows tbody td"))
            page.wait_for_selector("#details h3")
            searched = time.monotonic() - opened
            rows.append(
                {"file": path.name, "MB": path.stat().st_size / 1e6, "open": opened - started, "search": searched}
            )
        show("Seconds on the clock in Chromium", rows)


if __name__ == "__main__":
    main()
