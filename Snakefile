import os
import sys

from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

min_version("9.27")
VERSION = "0.2.0"

if {"--lint", "--rulegraph"} & set(sys.argv):  # the workflow catalog runs these in a clone, with nothing installed
    sys.path.append(os.path.join(str(workflow.current_basedir), "src"))
try:
    from twospls.base.errors import InputError
    from twospls.running.start import start
except ImportError as error:
    raise WorkflowError(
        f"This Snakefile needs the library twospls {VERSION}, and {sys.executable} does not have it ({error}).\n"
        "  Fix: Install it beside Snakemake, from the same source and tag as the Snakefile: "
        "`pip install git+URL@TAG`, or `pip install .` in a checkout."
    ) from None
try:
    config, ROOT = start(workflow, config, VERSION)
except InputError as error:
    raise WorkflowError(str(error)) from None


include: "workflow/rules/common.smk"
include: "workflow/rules/builtin.smk"
include: "workflow/rules/qc.smk"
include: "workflow/rules/instruments.smk"
include: "workflow/rules/noise.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/confirm.smk"
include: "workflow/rules/finemap.smk"
include: "workflow/rules/controls.smk"
include: "workflow/rules/first_results.smk"
include: "workflow/rules/bootstrap.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/comparison.smk"
include: "workflow/rules/simulation.smk"


rule all:
    default_target: True
    input:
        expand("results/{dataset}/{file}", dataset=config["datasets"], file=RESULTS + FIRST_RESULTS),
        [f"results/{name}/mediators.tsv" for name, entry in config["datasets"].items() if entry.get("traits")],
        expand([*rules.comparison.output, *rules.comparison_report.output], comparison=config["comparisons"]),
        rules.simulation.input if config["simulation"]["settings"] else [],
