from typing import Any

from twospls import store
from twospls.job import job
from twospls.qc.flags import flag_samples
from twospls.read.dataset import Phenotypes
from twospls.results import write_table
from twospls.study import Study

snakemake: Any

with job(snakemake) as settings:
    clean, study = store.load(snakemake.input.clean, Phenotypes), store.load(snakemake.input.study, Study, mapped=True)
    table, audit = flag_samples(clean, study, **settings)
    store.save(snakemake.output.flags, audit)
    write_table(snakemake.output.table, table)
