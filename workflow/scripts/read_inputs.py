from typing import Any

from twospls.job import job

from twospls import steps
from twospls.base.arrays import names
from twospls.base.files import Checksums, sha256
from twospls.qc.audit import Audit
from twospls.storage import npz
from twospls.storage.tables import write_table

snakemake: Any

with job(snakemake):
    npz.save(snakemake.output.checksums, Checksums({key: sha256(path) for key, path in snakemake.input.items()}))
    said = steps.read(dict(snakemake.input.items()), snakemake.params.options, snakemake.output)
    audit = Audit.of("file", names(map(str, snakemake.input)))
    audit.notes, audit.warnings = said.notes, said.warnings
    npz.save(snakemake.output.files, audit)
    write_table(snakemake.output.table, said.table())
