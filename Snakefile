from snakemake.exceptions import WorkflowError
from snakemake.utils import min_version

from twospls.errors import InputError
from twospls.plan.config import resolve
from twospls.plan.config_files import refuse_repeated_keys
from twospls.plan.inputs import check_inputs

min_version("9.27")

ROOT = Path(str(workflow.current_basedir))
try:
    if workflow.is_main_process and workflow.modifier.is_main_snakefile():
        refuse_repeated_keys(workflow.overwrite_configfiles)
    config = resolve(config, ROOT)
    check_inputs(config)
except InputError as error:
    raise WorkflowError(str(error)) from None


include: "workflow/rules/common.smk"
include: "workflow/rules/builtin.smk"
include: "workflow/rules/qc.smk"
include: "workflow/rules/instruments.smk"
include: "workflow/rules/fit.smk"
include: "workflow/rules/confirm.smk"
include: "workflow/rules/finemap.smk"
include: "workflow/rules/controls.smk"
include: "workflow/rules/first_results.smk"
include: "workflow/rules/bootstrap.smk"
include: "workflow/rules/network.smk"
include: "workflow/rules/report.smk"
include: "workflow/rules/simulation.smk"


rule all:
    default_target: True
    input:
        expand("results/{dataset}/{file}", dataset=config["datasets"], file=RESULTS + FIRST_RESULTS),
        rules.simulation.input if config["simulation"]["settings"] else [],
