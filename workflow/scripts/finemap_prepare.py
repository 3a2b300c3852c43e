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
    files = snakemake.input
    inputs, clean = steps.Stored(files), steps.Clean.load(files)
    with ledger.recording(ledger.Ledger()) as said:
        placed = steps.placement(inputs, clean, dict(files.items()), snakemake.params.options)
    listed = npz.load(files.study, Study, mapped=True).pairs() if files.study else []
    genome = gather(clean.phenotypes, clean.markers, clean.genotypes(inputs), placed, listed)
    design = prepare(genome)
    audit = audit_of(genome, design, len(clean.markers), said.warnings)
    npz.save(snakemake.output.genome, genome)
    npz.save(snakemake.output.atlas, genome.atlas, compress=True)
    npz.save(snakemake.output.design, design)
    npz.save(snakemake.output.candidates, audit)
    write_table(snakemake.output.table, audit.dropped().drop(columns="value"))
