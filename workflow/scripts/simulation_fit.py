from typing import Any

from twospls import store
from twospls.arrays import Matrix
from twospls.job import job
from twospls.plan.simulation import ALL_SAMPLES
from twospls.simulate.scores import Score, evaluate
from twospls.simulate.setting import Setting

snakemake: Any

with job(snakemake):
    named, number = snakemake.wildcards, int(snakemake.wildcards.number)
    design = store.load(snakemake.input[0], Matrix, mapped=True).values if snakemake.input else None
    samples = design.shape[1] if design is not None and named.samples == ALL_SAMPLES else int(named.samples)
    data = Setting(**snakemake.params.setting).draw(samples, snakemake.params.seed, number, design)
    measures = evaluate(data, **snakemake.params.method)
    store.save(snakemake.output[0], Score(named.setting, samples, named.method, number, **measures))
