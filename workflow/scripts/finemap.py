from typing import Any

from twospls import store
from twospls.finemap.design import Design, Explanations
from twospls.finemap.genome import Atlas
from twospls.finemap.regulators import rank_regulators
from twospls.finemap.run import conclude
from twospls.finemap.tables import Tables, tables
from twospls.instruments.choose import listed_targets
from twospls.job import job, log
from twospls.results import read_table, write_table

snakemake: Any

with job(snakemake):
    files, options, result = snakemake.input, snakemake.params, Tables.empty()
    if options.enabled:
        atlas, design = store.load(files.atlas, Atlas), store.load(files.design, Design)
        posterior = conclude(design, Explanations.join(store.load(path, Explanations) for path in files.found))
        result = tables(atlas, design, posterior, options.fdr, options.seed)
        result = result.only(listed_targets(files.targets, atlas.genes)[0] if files.get("targets") else None)
        passed = (result.finemapped["q_value"] <= options.fdr).sum()
        log.info("%d edges pass; %d signals; %d hotspots", passed, len(result.signals), len(result.hotspots))
    for name, table in result._asdict().items():
        write_table(snakemake.output[name], table)
    # From the tables as they are rounded, so that the report, which reads them, ranks alike.
    finemapped, signals, hotspots = (read_table(snakemake.output[name]) for name in Tables._fields)
    write_table(snakemake.output.regulators, rank_regulators(finemapped, signals, hotspots, options.fdr))
