from typing import Any

from twospls import store
from twospls.bootstrap import Support
from twospls.confirm.refit import Confirmation
from twospls.estimator.system import Edges
from twospls.job import job
from twospls.network.tables import cis_effect_table, confirmed, edge_table
from twospls.results import read_table, write_table
from twospls.study import Study

snakemake: Any

with job(snakemake):
    study = store.load(snakemake.input.study, Study, mapped=True)
    edges = Edges.join(store.load(path, Edges) for path in snakemake.input.fit)
    confirmation = store.load(snakemake.input.confirmation, Confirmation) if snakemake.input.confirmation else None
    support = store.load(snakemake.input.support, Support)
    finemapped = read_table(snakemake.input.finemapped) if snakemake.input.finemapped else None
    table = edge_table(study, edges, confirmation, snakemake.params.linkage, support, finemapped)
    write_table(snakemake.output.edges, table)
    write_table(snakemake.output.confirmed, confirmed(table))
    write_table(snakemake.output.cis_effects, cis_effect_table(study, edges))
