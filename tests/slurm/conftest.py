"""A real one-node SLURM, with accounting, whose config, keys and state are all in a temporary folder."""

import os
import shutil
import socket
import subprocess
import tempfile
import time
from contextlib import ExitStack
from pathlib import Path

import pytest

PROGRAMS = ("munged", "mariadbd", "mariadb-install-db", "slurmdbd", "slurmctld", "slurmd", "sbatch", "ip")
SLURMDBD = """
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
DbdHost=localhost
SlurmUser=root
StorageType=accounting_storage/mysql
StorageHost=127.0.0.1
StorageUser=root
PidFile={folder}/slurmdbd.pid
"""
SLURM = """
ClusterName=throwaway
SlurmctldHost=localhost
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.socket
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
KillWait=2
MinJobAge=2
PreemptType=preempt/partition_prio
PreemptMode=REQUEUE
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU_Memory
SchedulerParameters=batch_sched_delay=0
SlurmdParameters=config_overrides
AccountingStorageType=accounting_storage/slurmdbd
AccountingStorageHost=localhost
AccountingStoragePass={folder}/munge.socket
AccountingStorageEnforce=associations,limits
AccountingStoreFlags=job_comment
NodeName=localhost CPUs=4 RealMemory=16000
PartitionName=other Nodes=localhost Default=YES State=DOWN
PartitionName=short-1 Nodes=localhost MaxTime=120
PartitionName=urgent Nodes=localhost PriorityTier=2
"""


def succeeds(*command):
    return subprocess.run(command, capture_output=True, timeout=60).returncode == 0


@pytest.fixture(scope="session")
def own_network():
    is_up = subprocess.getoutput("PATH=$PATH:/usr/sbin:/sbin ip -oneline link show up 2>/dev/null")
    if is_up or os.getppid() != 1:  # a new network namespace has no link up, not even loopback
        pytest.fail("Run `make test-slurm`, whose namespaces keep this cluster apart from the machine.")


@pytest.fixture(scope="module")
def cluster(own_network):
    """Its working partition is short-1 and its account 007. Neither is the default. Jobs in `urgent` preempt.

    Each file of tests gets a new one, so sacct shows that file's jobs alone.
    """
    with ExitStack() as stack, pytest.MonkeyPatch.context() as patch:
        folder = Path(stack.enter_context(tempfile.TemporaryDirectory(prefix="slurm-")))
        for name in [name for name in os.environ if name.startswith(("SLURM", "SBATCH", "SRUN", "SALLOC"))]:
            patch.delenv(name)
        patch.setenv("PATH", f"{os.environ['PATH']}:/usr/sbin:/sbin")
        if absent := [program for program in PROGRAMS if not shutil.which(program)]:
            pytest.fail(f"Not installed: {', '.join(absent)}. See .ci/install-tools for the packages.")

        def start(*command, ready):
            log = folder / f"{command[0]}.log"
            process = subprocess.Popen(command, stdout=stack.enter_context(log.open("w")), stderr=subprocess.STDOUT)
            stack.callback(stop, process)
            deadline = time.monotonic() + 120
            while not ready():
                assert process.poll() is None, log.read_text()
                assert time.monotonic() < deadline, log.read_text()
                time.sleep(0.3)

        _prepare(folder)
        # The executor hides SLURM_CONF from srun. This mount is seen only in our namespace.
        subprocess.run(["mount", "--bind", folder, "/etc/slurm"], check=True)
        stack.callback(succeeds, "umount", "--lazy", "/etc/slurm")
        munge = [
            f"--{key}={folder}/munge.{key.split('-')[0]}" for key in ("socket", "key-file", "pid-file", "seed-file")
        ]
        start("munged", "--foreground", "--force", *munge, ready=(folder / "munge.socket").exists)
        database = ["--no-defaults", "--user=root", f"--datadir={folder}/database", "--innodb-log-file-size=8M"]
        subprocess.run(["mariadb-install-db", *database], check=True, capture_output=True)
        database += [f"--socket={folder}/database.socket", "--bind-address=127.0.0.1", "--skip-grant-tables"]
        start("mariadbd", *database, ready=(folder / "database.socket").exists)
        start("slurmdbd", "-D", ready=lambda: succeeds("sacctmgr", "-i", "add", "cluster", "throwaway"))
        assert succeeds("sacctmgr", "-i", "add", "account", "007")
        assert succeeds("sacctmgr", "-i", "add", "user", "root", "account=007")
        start("slurmctld", "-D", ready=lambda: succeeds("scontrol", "ping"))
        start("slurmd", "-D", ready=lambda: "idle" in subprocess.getoutput("sinfo -h -p short-1 -o %T").split())
        yield {"partition": "short-1", "account": "007"}
        succeeds("scancel", "--user=root")


def stop(process):
    process.terminate()
    try:
        process.wait(20)
    except subprocess.TimeoutExpired:
        process.kill()


def _prepare(folder):
    socket.sethostname("localhost")
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # SLURM resolves no IPv4 name on a host whose only address is 127.0.0.1.
    subprocess.run(["ip", "address", "replace", "127.0.0.2/8", "dev", "lo"], check=True)
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "slurmdbd.conf").write_text(SLURMDBD.format(folder=folder))
    (folder / "slurm.conf").write_text(SLURM.format(folder=folder))
    (folder / "cgroup.conf").write_text("CgroupPlugin=cgroup/v1\n")  # never used; v2 would look for systemd
    for secret in ("munge.key", "slurmdbd.conf"):
        (folder / secret).chmod(0o600)
