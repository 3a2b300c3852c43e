from typing import Any

from twospls.job import job, log

from twospls.confirm.refit import confirm
from twospls.estimator.sample import full_sample
from twospls.estimator.stage1 import Predictions
from twospls.estimator.stage2 import Selector
from twospls.estimator.system import Edges, Fitter
from twospls.methods import prepare
from twospls.storage import npz
from twospls.study import Study

snakemake: Any

with job(snakemake):
    system = npz.load(snakemake.input.study, Study, mapped=True).system
    edges, options = Edges.join(npz.load(path, Edges) for path in snakemake.input.fit), snakemake.params
    sample = full_sample(system.covariates, options.seed)
    if snakemake.input.predictions:
        predictions = Predictions.join(npz.load(path, Predictions) for path in snakemake.input.predictions)
        selector: Fitter = Selector(system, sample, predictions, options.rule)
    else:
        selector = prepare(system, sample, options.rule, options.method)
    result = confirm(selector, edges, options.p_value)
    log.info("%d of %d edges have p < %.3g", result.confirmed.sum(), len(edges.target), result.threshold)
    npz.save(snakemake.output[0], result)
