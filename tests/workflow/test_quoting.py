"""Names and paths that a shell or Snakemake's own command line would cut up, through mocks of SLURM's commands."""

import os
import subprocess
import sys
import sysconfig

import pytest
from support import ROOT, Run, write_dataset

from twospls.simulate.system import simulate

# Runs each job at once. Like SLURM, it takes a script in place of --wrap, and fills in the placeholders of --output.
SBATCH = r"""
job=
while [ $# -gt 0 ]; do
  case $1 in --wrap=*) job=${1#--wrap=};; /dev/stdin) job=$(cat);; --output) log=$2;; esac
  shift
done
log=$(printf %s "$log" | sed "s/%%/@percent@/g; s/%[a-z]/$$/g; s/@percent@/%/g")
if SLURM_JOB_ID=$$ sh -c "$job" >"$log" 2>&1; then echo "$$|COMPLETED"; else echo "$$|FAILED"; fi >>states
echo $$
"""
COMMANDS = {
    "sbatch": SBATCH,
    "srun": 'while [ "${1#-}" != "$1" ]; do shift; done; exec "$@"',
    "squeue": "cat states",
    "sacct": "cat states",
    "scontrol": 'echo "MinJobAge = 300 sec"; echo "MaxArraySize = 1001"',
    "sacctmgr": "echo lab",
    "sshare": "echo lab",
    "sinfo": "",
    "scancel": "",
}
SLURM = ["--profile", ROOT / "workflow/profiles/slurm", "--retries", "0", "--latency-wait", "0"]
SLURM += ["--slurm-init-seconds-before-status-checks", "1", "--seconds-between-status-checks", "1"]
SLURM += ["--default-resources", "slurm_partition=cpu", "slurm_account=lab", "--until", "read_inputs"]


@pytest.fixture
def snakemake(tmp_path, monkeypatch):
    """Snakemake and the workflow, both under a path with a space and a quote."""
    (tmp_path / "bin").mkdir()
    for name, script in COMMANDS.items():
        (tmp_path / "bin" / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / "bin" / name).chmod(0o755)
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}{os.pathsep}{os.environ['PATH']}")
    home = tmp_path / "Ann's software"
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", home / "venv"], check=True)
    packages = next(home.glob("venv/lib/*/site-packages"))
    (packages / "borrowed.pth").write_text(f"import site; site.addsitedir({sysconfig.get_path('purelib')!r})")
    (home / "twospls").symlink_to(ROOT)
    return [home / "venv/bin/python", "-m", "snakemake", "-s", home / "twospls/Snakefile"]


@pytest.mark.parametrize("name", ["liver, Crohn's", '5%j%a=$HOME `x`\N{NO-BREAK SPACE}%2C "b\'"'])
def test_a_cluster_job_gets_its_name_and_paths_whole(tmp_path, snakemake, name):
    config = {"datasets": {name: write_dataset(tmp_path / name, simulate(5, 40))}}
    run = Run(tmp_path / "work", config, *SLURM, command=snakemake, cores=None)
    assert (run.folder / "states").read_text().count("COMPLETED") == 1
    assert [folder.name for folder in run.path("").iterdir()] == [name]
    assert run.path(f"{name}/work/phenotypes.npz").exists()
