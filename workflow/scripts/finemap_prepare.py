from typing import Any

from twospls.job import job

from twospls import steps
from twospls.finemap.gather import audit_of, gather
from twospls.finemap.prepare import prepare
from twospls.read import ledger
from twospls.storage import npz
from twospls.storage.tables import write_table
from twospls.study import Study

snakemake: Any

with job(snakemake):
    files, output = snakemake.input, snakemake.output
    inputs, clean = steps.Stored(files), steps.Clean.load(files)
    with ledger.recording(ledger.Ledger()) as said:
        placed = steps.placement(inputs, clean, dict(files.items()), snakemake.params.options)
    genome = gather(inputs, clean, placed, npz.load(files.study, Study, mapped=True).pairs() if files.study else [])
    data = prepare(genome)
    audit, others = audit_of(genome, data, len(clean.markers), said.warnings)
    npz.save(output.atlas, genome.atlas, compress=True)
    npz.save(output.prepared, data)
    npz.save(output.candidates, audit)
    write_table(output.table, others)
