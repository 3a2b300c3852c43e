from typing import Any

from twospls import store
from twospls.confirm.negative_control import Control, control_table
from twospls.finemap.run import FinemapControl
from twospls.job import job
from twospls.results import read_table, write_table

snakemake: Any

with job(snakemake):
    files, finemap = snakemake.input, snakemake.params.finemap
    edges, passed = read_table(files.edges), int((read_table(files.finemapped)["q_value"] <= finemap["fdr"]).sum())
    given = Control(0, len(edges), int(edges["confirmed"].sum()) if snakemake.params.enabled else None)
    permuted, cis_kept = ([store.load(path, Control) for path in paths] for paths in (files.controls, files.cis_kept))
    finemapped = [passed, *(store.load(path, FinemapControl).edges for path in files.finemap_controls)]
    write_table(snakemake.output[0], control_table(given, permuted, cis_kept, finemapped if finemap["enabled"] else []))
