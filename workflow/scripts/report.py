import json
from pathlib import Path
from typing import Any

from twospls import store
from twospls.bootstrap import Settling
from twospls.files import write_text
from twospls.job import job
from twospls.qc.audit import Audit
from twospls.qc.summary import STEPS
from twospls.read.gene_sets import symbols_of
from twospls.report.content import TABLES, Results
from twospls.report.diagnostics import Diagnostics
from twospls.report.page import render
from twospls.results import read_table

snakemake: Any

with job(snakemake):
    files = snakemake.input
    audits = {step: store.load(files[step], Audit) for step in ("files", *STEPS, "gene_sets")}
    results = Results(
        provenance=json.loads(Path(files.provenance).read_bytes()),
        audits=audits,
        tables={name: read_table(files[f"{name}_table"]) for name in TABLES},
        diagnostics=store.load(files.diagnostics, Diagnostics),
        settling=store.load(files.settling, Settling),
        symbols=symbols_of(audits["genes"].names.tolist(), files.get("gene_symbols")),
    )
    page = render(results, folder=Path(snakemake.output.figures), **snakemake.params.options)
    write_text(snakemake.output.page, page)
