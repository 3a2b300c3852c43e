from typing import Any

from twospls.job import job, log

from twospls import steps
from twospls.config.inputs import paths_of
from twospls.finemap.atlas import Atlas
from twospls.finemap.mediators import mediate
from twospls.finemap.run import Model
from twospls.qc.traits import check_traits
from twospls.read import ledger
from twospls.read.dataset import Phenotypes
from twospls.read.options import Options
from twospls.read.traits import read_traits
from twospls.storage import npz
from twospls.storage.tables import read_table, write_table

snakemake: Any

with job(snakemake):
    files, output, options = snakemake.input, snakemake.output, Options(**snakemake.params.options)
    with ledger.recording(ledger.Ledger()) as said:
        traits = read_traits(paths_of(files, "traits"), steps.Stored(files).phenotypes, options)
    values, audit = check_traits(traits.values, npz.load(files.clean, Phenotypes), read_table(files.individuals))
    audit.warnings[:0] = said.warnings
    table, scans = mediate(Model.load(files), npz.load(files.atlas, Atlas), values, read_table(files.hotspots))
    log.info("%d traits have %d loci", len(values.rows), table["locus"].nunique())
    write_table(output.mediators, table)
    npz.save(output.traits, traits._replace(values=values))
    npz.save(output.traits_audit, audit)
    npz.save(output.trait_scans, scans)
