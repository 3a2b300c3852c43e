from support import study_of

from twospls.bootstrap.replicates import run_shard
from twospls.bootstrap.shards import fingerprint
from twospls.bootstrap.tally import Settling, merge
from twospls.estimator.sample import full_sample
from twospls.methods import estimate
from twospls.simulate.system import simulate


def test_each_step_of_the_tally_equals_a_run_of_that_many_replicates():
    study = study_of(simulate(8, 40, noise=1))
    edges = estimate(study.system, full_sample(study.system.covariates, 1), study.system.targets, "min")

    def merged(replicates, parts, settling=None):
        shards = [("", run_shard(study, 1, "min", range(replicates), part)) for part in parts]
        return merge(study, edges, shards, fingerprint(study, 1, "min"), replicates, settling)

    settling = Settling.empty(11, len(edges.target))
    merged(11, [range(3), range(3, 8)], settling)
    assert settling.replicates.tolist() == [1, 2, 5, 11]
    for count, found in zip(settling.replicates.tolist(), settling.found, strict=True):
        assert (found / count).tolist() == merged(count, [range(8)]).frequency.tolist()
