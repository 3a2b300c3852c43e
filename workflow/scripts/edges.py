from typing import Any

from twospls import store
from twospls.bootstrap import Support
from twospls.job import job
from twospls.network.stored import edges_with_evidence, stored_fit
from twospls.network.tables import cis_effect_table, confirmed
from twospls.results import write_table

snakemake: Any

with job(snakemake):
    files = snakemake.input
    (study, edges), support = stored_fit(files), store.load(files.support, Support)
    table = edges_with_evidence(files, study, edges, support, snakemake.params.linkage, bool(files.finemapped))
    write_table(snakemake.output.edges, table)
    write_table(snakemake.output.confirmed, confirmed(table))
    write_table(snakemake.output.cis_effects, cis_effect_table(study, edges))
