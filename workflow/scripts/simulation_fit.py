from contextlib import suppress
from typing import Any

from twospls.job import job, log

from twospls.base.arrays import Matrix
from twospls.base.errors import InputError
from twospls.config.simulation import ALL_SAMPLES, numbers
from twospls.plan.kept_scores import kept_score
from twospls.simulate.scores import Batch, Score, evaluate
from twospls.simulate.setting import Setting
from twospls.storage import npz

snakemake: Any

with job(snakemake):
    named, options, alone = snakemake.wildcards, snakemake.params, bool(snakemake.wildcards.get("number"))
    design = npz.load(snakemake.input[0], Matrix, mapped=True).values if snakemake.input else None
    samples = design.shape[1] if design is not None and named.samples == ALL_SAMPLES else int(named.samples)
    scores = []
    for number in numbers(named):
        kept = kept_score(named, number, options, snakemake.input)
        with suppress(FileNotFoundError, InputError):
            scores.append(npz.load(kept, Score))
            log.info("Kept the score of data set %d", number)
            continue
        log.info("Fitting data set %d", number)
        measures = evaluate(Setting(**options.setting).draw(samples, options.seed, number, design), **options.method)
        scores.append(Score(named.setting, samples, named.method, number, **measures))
        npz.save(kept, scores[-1])  # a batch that is cut short goes on from here
    npz.save(snakemake.output[0], scores[0] if alone else Batch.of(scores))
