from typing import Any

from twospls.bootstrap import Support
from twospls.files import write_text
from twospls.job import job
from twospls.network.stored import controls_beside, edges_with_evidence, stored_fit
from twospls.plan.resources import Size
from twospls.provenance import count_results, provenance
from twospls.report.content import Results
from twospls.report.page import render
from twospls.results import read_table, write_table

snakemake: Any

with job(snakemake):
    files, dataset, config = snakemake.input, snakemake.wildcards.dataset, snakemake.config
    confirm, finemap, (study, edges) = config["confirm"], config["finemap"], stored_fit(files)
    table = edges_with_evidence(files, study, edges, Support.none(edges), confirm["linkage"], finemap["enabled"])
    write_table(snakemake.output.edges, table)

    tables = {name: read_table(files[name]) for name in ("finemapped", "signals", "hotspots")}
    tables["edges"] = read_table(snakemake.output.edges)
    tables["consensus"] = tables["edges"].head(0)
    tables["negative_control"] = controls_beside(files, table, confirm["enabled"], finemap)
    inputs, counts = snakemake.params.files, count_results(Size.read(files.size_file), tables, finemap["fdr"])
    results = Results.first(dict(files.items()), provenance(dataset, config, inputs, {}, counts), tables)
    results = results.without_folders(inputs.values())
    write_text(snakemake.output.page, render(results, folder=None, **config["report"]))
