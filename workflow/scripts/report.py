from pathlib import Path
from typing import Any

from twospls.job import job

from twospls.base.files import write_text
from twospls.report.content import Results
from twospls.report.page import render

snakemake: Any

with job(snakemake):
    results = Results.from_files(dict(snakemake.input.items())).without_folders(snakemake.params.files.values())
    page = render(results, folder=Path(snakemake.output.figures), **snakemake.params.options)
    write_text(snakemake.output.page, page)
