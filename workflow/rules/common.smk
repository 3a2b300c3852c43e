import re

from twospls.base import chunks
from twospls.bootstrap.looks import CONTROL_REPLICATES, look_before
from twospls.config import inputs, settings, simulation
from twospls.config.schema import own_config
from twospls.plan import batches, code, resources, rounds
from twospls.plan.snapshot import Snapshot
from twospls.running.supervisor import supervise
from twospls.storage import report_files

ENVIRONMENT = str(ROOT / "environment.yml")
RESULTS = [
    "instruments.tsv",
    "edges.tsv",
    "cis_effects.tsv",
    "confirmed.tsv",
    *(f"{name}.tsv" for name in report_files.FINEMAP_TABLES),
    "negative_control.tsv",
    "consensus.tsv",
    "subnetworks.tsv",
    "communities.tsv",
    "enrichment.tsv",
    "community_enrichment.tsv",
    "hotspot_enrichment.tsv",
    "network.graphml",
    "provenance.json",
    "qc/summary.tsv",
    *(f"qc/dropped_{kind}.tsv" for kind in ("samples", "markers", "genes", "covariates", "instruments")),
    *(
        f"qc/{name}.tsv"
        for name in ("dropped_on_reading", "flagged_samples", "individuals", "genes_without_instruments")
    ),
    *["qc/genes_not_candidates.tsv"] * config["finemap"]["enabled"],
    "report.html",
    "report_figures",
]
FIRST_RESULTS = ["work/pace.npz", "first_report.html", "first_edges.tsv"] if config["bootstrap"]["replicates"] else []
AFTER_THE_BOOTSTRAP = ("bootstrap", "consensus")
SNAPSHOT = Snapshot(config)
FIRST = 1  # the priority of all that leads to the first report; `--scheduler twospls` holds the other jobs back
QC_STEPS = ("samples", "markers", "genes", "covariates")
AS_READ = {name: f"results/{{dataset}}/work/{name}.npz" for name in ("phenotypes", "genotypes", "gene_map")}
CLEAN = "results/{dataset}/work/clean_phenotypes.npz"
STUDY = "results/{dataset}/work/study.npz"
AS_MEASURED = "results/{dataset}/work/as_measured.npz" if config["decorrelate"] else STUDY
SIZE = "results/{dataset}/work/size.json"
LOOK = "results/{{dataset}}/{}".format(rounds.look_file("{look}"))
FINEMAP = config["finemap"]["enabled"]
ATLAS, PREPARED, PRIORS = (f"results/{{dataset}}/work/finemap/{name}.npz" for name in ("atlas", "prepared", "priors"))
COVARIANCE, MOVED_COUNTS = (f"results/{{dataset}}/work/{name}.npz" for name in ("covariance", "moved_counts"))
MODEL = {"prepared": PREPARED, "covariance": COVARIANCE, "priors": PRIORS}


wildcard_constraints:
    dataset="|".join(map(re.escape, config["datasets"])) or "(?!)",
    comparison="|".join(map(re.escape, config["comparisons"])) or "(?!)",
    setting=simulation.NAME,
    method=simulation.NAME,
    chunk=r"\d+-of-\d+",
    permutation=r"\d+",
    replicates=r"\d+-\d+",
    look=r"\d+",


def all_user_files(wildcards):
    return SNAPSHOT.files(wildcards.dataset)


def files_read_first(wildcards):
    return {key: path for key, path in all_user_files(wildcards).items() if not inputs.is_read_later(key)}


def files_under(keys):
    return lambda w: {key: path for key, path in all_user_files(w).items() if inputs.config_key(key) in keys}


def stamps_of(files):
    """A parameter that changes with the content of the files that this input function gives."""
    return lambda w: SNAPSHOT.stamps(w.dataset, files(w))


def user_files(*keys):
    """The files that the data set names under these config keys."""
    return unpack(files_under(keys))


def stamps(*keys):
    return stamps_of(files_under(keys))


def in_chunks(stage):
    names = chunks.chunk_names(config["chunks"][stage])
    return [f"results/{{dataset}}/work/{stage}/{name}.npz" for name in names]


def by_permutation(control):
    numbers = range(1, config["negative_control"]["permutations"] + 1)
    return [f"results/{{dataset}}/work/{control}/{number}.npz" for number in numbers]


PREDICTIONS = in_chunks("stage1") if config["method"] == "2spls" else []
FIT = in_chunks("stage2") if config["method"] == "2spls" else ["results/{dataset}/work/baseline_fit.npz"]
EVIDENCE = {"fit": FIT, "confirmation": ["results/{dataset}/work/confirmation.npz"] * config["confirm"]["enabled"]}
CONTROLS = {
    "permuted": by_permutation("negative_control"),
    "cis_kept": by_permutation("cis_kept"),
    "moved_counts": MOVED_COUNTS,
}
MOVED_REPLICATES = min(config["bootstrap"]["replicates"], CONTROL_REPLICATES)
ESTIMATOR = {key: config[key] for key in ("seed", "rule", "method")}


def fit_minutes(wildcards, input, attempt):
    return resources.fit_minutes(wildcards, input, attempt, config["method"])


def shard_paths(wildcards, names):
    return [f"results/{wildcards.dataset}/bootstrap/{name}.npz" for name in names]


def last_look(wildcards):
    look = look_before(chunks.replicate_range(wildcards.replicates))
    return LOOK.format(dataset=wildcards.dataset, look=look) if look else []


def reading_options(wildcards):
    return inputs.reading_options(config, wildcards.dataset)


def dataset_config(wildcards):
    return own_config(config, wildcards.dataset)


def audits(*steps):
    return {step: f"results/{{dataset}}/work/audit/{step}.npz" for step in steps}


def tables(*names):
    return {name: f"results/{{dataset}}/{name}.tsv" for name in names}


def report_inputs(paths):
    wanted = paths(FINEMAP, config["report"]["genotype_plots"] > 0)
    return {key: f"results/{{dataset}}/{path}" for key, path in wanted.items()}


def trait_results(*keys):
    """These of the files that the rule `traits` writes, or all, if the data set has traits."""
    paths = {key: path for key, path in report_files.TRAIT_FILES.items() if key in keys or not keys}
    return unpack(
        lambda w: {key: f"results/{w.dataset}/{path}" for key, path in paths.items() if "traits" in all_user_files(w)}
    )


def of_both(**paths):
    """These files of a comparison's two data sets, in their order."""
    return unpack(
        lambda w: {
            key: [path.replace("{dataset}", name) for name in config["comparisons"][w.comparison]]
            for key, path in paths.items()
        }
    )


def compared_files(key):
    """The user's files under this key, for those of the two data sets that have one."""
    return lambda w: {name: path for name, path in SNAPSHOT.files(w.comparison).items() if name.endswith(f": {key}")}


def compared_paths(key):
    return lambda w: list(compared_files(key)(w).values())


def first_config(wildcards):
    """The first report knows nothing of what follows the bootstrap, so a change there leaves it alone."""
    own = {key: value for key, value in dataset_config(wildcards).items() if key not in AFTER_THE_BOOTSTRAP}
    entry = {key: value for key, value in config["datasets"][wildcards.dataset].items() if key != "gene_sets"}
    return own | {"datasets": {wildcards.dataset: entry}}


# It guards the user's files, sets the previous answer aside, and keeps valid shards.
supervisor = supervise(workflow, SNAPSHOT)


onerror:
    supervisor.repeat_errors()


onsuccess:
    supervisor.conclude()
