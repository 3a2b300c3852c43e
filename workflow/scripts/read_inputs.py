from typing import Any

from twospls import steps, store
from twospls.arrays import names
from twospls.files import Checksums, sha256
from twospls.job import job
from twospls.qc.audit import Audit
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    store.save(snakemake.output.checksums, Checksums({key: sha256(path) for key, path in snakemake.input.items()}))
    said = steps.read(dict(snakemake.input.items()), snakemake.params.options, snakemake.output)
    audit = Audit.of("file", names(map(str, snakemake.input)))
    audit.notes, audit.warnings = said.notes, said.warnings
    store.save(snakemake.output.files, audit)
    write_table(snakemake.output.table, said.table())
