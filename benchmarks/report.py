"""The size of a report with 200,000 edges, and the time until its explorer answers."""

import dataclasses
import shutil
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from benchmarks.common import run_workflow, scratch, show, timed
from twospls.base.memory import peak_megabytes
from twospls.bootstrap.tally import Settling
from twospls.finemap import lod
from twospls.finemap.atlas import Atlas
from twospls.finemap.scans import Scans
from twospls.network.communities import communities
from twospls.network.consensus import stable, subnetworks
from twospls.qc.audit import Audit
from twospls.read.positions import Positions
from twospls.report.content import Results
from twospls.report.page import render
from twospls.storage import report_files


def enlarged(small: Results, edges: int = 200_000, genes: int = 20_000) -> Results:
    """A real result with random edges in place of its own. A fifth are stable, and form a giant component.

    Fine-mapping has a signal for every four edges, four candidates for each signal, and 100 hotspots.
    """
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
    chrom, start = np.divmod(np.arange(genes), genes // 20)
    placed = Positions(
        names.astype(object), (chrom + 1).astype(str).astype(object), start * 10**5, start * 10**5 + 9999
    )
    markers = np.char.add("rs", np.arange(genes).astype(str)).astype(object)
    atlas = Atlas(placed.name, markers, placed.chrom, placed.start, chrom, chrom, placed.start, placed.end, markers)
    tables |= _finemapping(atlas, edges // 4, random)
    counts = {"edges": edges, "stable_edges": len(consensus), "confirmed_edges": int(table["confirmed"].sum())}
    counts |= {name: len(tables[name]) for name in ("signals", "hotspots")}
    return dataclasses.replace(
        small,
        provenance=small.provenance | {"counts": small.provenance["counts"] | counts},
        tables={**small.tables, **tables},
        audits={**small.audits, "genes": Audit.of("gene", placed.name)},
        diagnostics=dataclasses.replace(small.diagnostics, positions=placed),
        atlas=atlas,
        scans=_scans(atlas, random),
        files={},
        settling=Settling.empty(0, edges),
        symbols={name: f"GENE{number}" for number, name in enumerate(names.tolist())},
    )


def _scans(atlas: Atlas, random: np.random.Generator) -> Scans:
    """For every gene, with a locus for every other."""
    genes, starts = len(atlas.genes), lod.bins(atlas, len(atlas.genes))
    loci = genes // 2
    at = pd.DataFrame(random.integers(genes, size=(loci, 2)), columns=["curve", "marker"])
    rivals = pd.DataFrame({"locus": np.arange(loci).repeat(8), "gene": random.choice(atlas.genes, 8 * loci)})
    at, rivals = (
        at.assign(probability=random.random(loci), lod=random.random(loci)),
        rivals.assign(probability=random.random(8 * loci), lod_drop=random.random(8 * loci)),
    )
    return lod.as_scans(atlas.genes, starts, random.exponential(size=(genes, len(starts))), at, rivals)


def _finemapping(atlas: Atlas, count: int, random: np.random.Generator) -> dict[str, pd.DataFrame]:
    def places(markers: np.ndarray) -> dict[str, Any]:
        start = atlas.position[markers]
        return {"marker": atlas.markers[markers], "chrom": atlas.chrom[markers], "start": start, "end": start + 10**6}

    genes, numbers = len(atlas.genes), np.arange(count)
    peaks, hotspot = np.arange(100) * (genes // 100), np.minimum(random.geometric(0.02, count), 101)
    lead = np.where(hotspot <= 100, peaks[(hotspot - 1) % 100], random.integers(genes - 4, size=count))
    signals = pd.DataFrame({"signal": numbers + 1, "target": random.choice(atlas.genes, count), **places(lead)})
    signals = signals.assign(probability=random.uniform(0.5, 1, count), q_value=0.01, candidates="", unexplained=0.2)
    signals["hotspot"] = np.where(hotspot <= 100, hotspot, np.nan)
    pairs = signals.loc[numbers.repeat(4), ["target", "signal"]].assign(
        regulator=atlas.genes[(lead[:, None] + np.arange(4)).ravel()],
        probability=0.01 + 0.8 * random.dirichlet([0.5] * 4, count).ravel(),
        q_value=random.random(4 * count),
        effect=random.normal(size=4 * count),
        mechanism=random.choice(["level", "variant"], 4 * count),
        similar=False,
    )
    hotspots = pd.DataFrame({"hotspot": np.arange(1, 101), **places(peaks), "unexplained": 0.2})
    hotspots = hotspots.assign(targets=np.bincount(hotspot, minlength=102)[1:101], strong_targets=9, threshold=3)
    hotspots["two_causes"] = 0.0
    hotspots["candidates"] = [",".join(atlas.genes[peak : peak + 4]) for peak in peaks]
    hotspots["probabilities"] = "0.4,0.2,0.1,0.1"
    pairs = pairs.query("regulator != target").drop_duplicates(["regulator", "target"])
    weighed = hotspots[["hotspot"]].assign(gene=hotspots["candidates"].str.split(",")).explode("gene")
    weighed = weighed.assign(probability=np.tile([0.4, 0.2, 0.1, 0.1], 100), position=0.2, mediation=1.0, evidence=1.0)
    curves = hotspots.loc[hotspots.index.repeat(200), ["hotspot", "start"]].assign(probability=random.random(20_000))
    curves["position"] = curves.pop("start") + 5000 * np.tile(np.arange(200), 100)
    tables = {"signals": signals, "hotspots": hotspots, "hotspot_genes": weighed, "hotspot_curves": curves}
    return tables | {"finemapped": pairs.sort_values("probability", ascending=False)}


def results_in(folder: Path, **more: Path | str) -> Results:
    """Of a data set that was fine-mapped. `more` are the user's files, such as `gene_symbols`."""
    paths = report_files.after_bootstrap(finemap=True, genotype_plots=True)
    return Results.from_files({**{key: folder / path for key, path in paths.items()}, **more})


def main() -> None:
    from playwright.sync_api import sync_playwright

    with scratch() as name, sync_playwright() as playwright:
        folder, rows = Path(name), []
        run_workflow(folder, {"bootstrap": {"replicates": 10}}, "--cores", "2")
        large, split_seconds = timed(enlarged, results_in(folder / "results" / "demo"))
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
