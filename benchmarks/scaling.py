"""How time and memory grow with genes, samples and replicates."""

from pathlib import Path

from benchmarks.common import fit, isolated, scratch, show, study_of, timed, warm_up
from twospls.bootstrap.replicates import run_shard
from twospls.bootstrap.shards import Shard, fingerprint
from twospls.bootstrap.tally import merge
from twospls.estimator.both_stages import estimate
from twospls.estimator.sample import full_sample
from twospls.simulate.system import simulate
from twospls.storage import npz

SHARD_SIZE = 10


def one_fit(genes: int, samples: int) -> float:
    warm_up()
    return timed(fit, simulate(genes, samples, noise=0.5))[1]


def bootstrap(replicates: int) -> float:
    warm_up()
    study = study_of(simulate(100, 100, noise=0.5))
    system = study.system
    edges = estimate(system, full_sample(system.covariates, 1), system.targets, "min")

    def through_disk(folder: str) -> None:
        paths = {first: str(Path(folder, str(first))) for first in range(0, replicates, SHARD_SIZE)}
        for first, path in paths.items():
            npz.save(path, run_shard(study, 1, "min", range(first, first + SHARD_SIZE), range(100)), compress=True)
        shards = ((path, npz.load(path, Shard)) for path in paths.values())
        merge(study, edges, shards, fingerprint(study, 1, "min"), replicates)

    with scratch() as folder:
        return timed(through_disk, folder)[1]


def main() -> None:
    isolated(warm_up)
    costs = "cpu_seconds", "peak_mb"
    sizes = [(300, 200), (1000, 200), (3000, 200), (300, 500), (300, 1500), (300, 5000)]
    show(
        "One fit",
        [dict(zip(("genes", "samples", *costs), (*size, *isolated(one_fit, *size)), strict=True)) for size in sizes],
    )
    rows = [
        dict(zip(("replicates", *costs), (count, *isolated(bootstrap, count)), strict=True)) for count in (30, 100, 300)
    ]
    show("Shards and their merge, for 100 genes and 100 samples", rows)


if __name__ == "__main__":
    main()
