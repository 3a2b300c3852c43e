from typing import Any

from twospls.job import job

from twospls.base.files import write_text
from twospls.bootstrap.tally import Support
from twospls.network.from_files import controls_beside, edges_with_evidence, stored_fit
from twospls.network.provenance import count_results, provenance
from twospls.report.content import Results
from twospls.report.page import render
from twospls.storage import notes
from twospls.storage.notes import Size
from twospls.storage.tables import read_table, rounded, write_table

snakemake: Any

with job(snakemake):
    files, dataset, config = snakemake.input, snakemake.wildcards.dataset, snakemake.config
    (study, edges), linkage, finemap = stored_fit(files), config["confirm"]["linkage"], config["finemap"]
    tables = {name: read_table(files[name]) for name in ("finemapped", "passed", "signals", "hotspots")}
    finemapped = tables["finemapped"] if finemap["enabled"] else None
    tables["edges"] = rounded(edges_with_evidence(files, study, edges, Support.none(edges), linkage, finemapped))
    write_table(snakemake.output.edges, tables["edges"])

    tables |= {"consensus": tables["edges"].head(0), "negative_control": controls_beside(files, tables, config)}
    inputs, counts = snakemake.params.files, count_results(notes.read(files.size_file, Size), tables)
    results = Results.first(dict(files.items()), provenance(dataset, config, inputs, {}, counts, study.noise), tables)
    results = results.without_folders(inputs.values())
    write_text(snakemake.output.page, render(results, folder=None, **config["report"]))
