from pathlib import Path
from typing import Any

from twospls.job import job

from twospls.base.files import write_text
from twospls.report.comparison import Compared, render

snakemake: Any

with job(snakemake):
    write_text(snakemake.output.page, render(Compared.from_files(snakemake.input), Path(snakemake.output.figures)))
