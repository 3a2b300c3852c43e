from typing import Any

from twospls.job import job, log

from twospls.finemap.atlas import Atlas
from twospls.finemap.design import Design, Explanations
from twospls.finemap.regulators import rank_regulators
from twospls.finemap.run import conclude
from twospls.finemap.tables import Tables, tables
from twospls.instruments.choose import listed_targets
from twospls.storage import npz
from twospls.storage.tables import rounded, write_table

snakemake: Any

with job(snakemake):
    files, options, result = snakemake.input, snakemake.params, Tables.empty()
    if options.enabled:
        atlas, design = npz.load(files.atlas, Atlas), npz.load(files.design, Design)
        posterior = conclude(design, Explanations.join(npz.load(path, Explanations) for path in files.found))
        result = tables(atlas, design, posterior, options.fdr, options.seed)
        result = result.only(listed_targets(files.targets, atlas.genes)[0] if files.get("targets") else None)
        passed = (result.finemapped["q_value"] <= options.fdr).sum()
        log.info("%d edges pass; %d signals; %d hotspots", passed, len(result.signals), len(result.hotspots))
    for name, table in result._asdict().items():
        write_table(snakemake.output[name], table)
    # From the rounded numbers, so that a reader of those tables ranks alike.
    finemapped, signals, hotspots = map(rounded, result)
    write_table(snakemake.output.regulators, rank_regulators(finemapped, signals, hotspots, options.fdr))
