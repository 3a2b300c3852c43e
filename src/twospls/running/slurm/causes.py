"""Why SLURM ends, holds or refuses a job, in SLURM's words and in ours.

The reasons are those of its page "Job Reason Codes". `sbatch` prints the same ones when it refuses a job.
"""

import re
from typing import Any

FORGOTTEN, STUCK, OUT_OF_MEMORY, TIMEOUT = "FORGOTTEN", "STUCK", "OUT_OF_MEMORY", "TIMEOUT"
_AGAIN = "Give the same command; finished jobs are kept."
# What happened, and the fix. A job that simply failed says why in its own log.
ENDS = {
    "PREEMPTED": ("was preempted", "Give the same command, or a --partition whose jobs are not preempted."),
    "CANCELLED": ("was cancelled", _AGAIN),
    TIMEOUT: ("ran out of time", "Add --set-resources {rule}:runtime=MINUTES, with more than {runtime}."),
    OUT_OF_MEMORY: ("ran out of memory", "Add --set-resources {rule}:mem_mb=MEGABYTES, with more than {mem_mb}."),
    "DEADLINE": ("could not meet its deadline", "Give the same command, with a later deadline or none."),
    "NODE_FAIL": ("was on a node that failed", _AGAIN),
    "BOOT_FAIL": ("was on a node that did not start", _AGAIN),
    FORGOTTEN: ("is no longer known to SLURM, and left no results", "See its log, and give the same command."),
}
QUEUE_IS_FULL = re.compile(r"\w*SubmitJob\w*")
NO_ROOM = (
    "SLURM accepts no job of this run, as you or your account have as many in the queue as are allowed ({reason}).",
    "Give the same command once other jobs have ended. If there are none, give another --account.",
)
CLOSED = re.compile(r"Partition(Down|Inactive)")  # for good, or only for maintenance
# A job waits for these until others end or the staff act, which may be soon or never.
LIMITED = re.compile(r"^(Assoc|QOS|Max|Partition|ReqNodeNotAvail|Reservation|AccountingPolicy)")
KILLED_FOR_MEMORY = re.compile(r"oom[-_]kill event|task \d+: Out Of Memory|[Ee]xceeded (job |step )?memory limit")
# A job never starts with these. The first that matches holds.
_OBSTACLES = {
    r"(?i:held)|JobHold|_HOLD|SPECIAL_EXIT": (
        "SLURM holds it",
        "Give the same command. If it is held again, look for `--hold` in your profile, or ask the cluster's staff.",
    ),
    r"(Partition|QOS|Association)TimeLimit|MaxWallDuration|Max\w+MinutesPerJob|Requested time limit is invalid": (
        "it asks for {runtime} minutes, more than is allowed",
        'Give a --partition with a longer limit; `sinfo -o "%P %l"` lists them. Or ask for less, with '
        "--set-resources {rule}:runtime=MINUTES. The bootstrap works under any limit.",
    ),
    r"MaxMem\w*Per(Job|Node|Limit)|Memory specification can not be satisfied": (
        "it asks for {mem_mb} MB of memory, more than is allowed",
        'Give a --partition with more; `sinfo -o "%P %m"` lists them. Or try --set-resources {rule}:mem_mb=MEGABYTES.',
    ),
    r"Grp\w+(?<!Run)Minutes|GrpWallLimit": (
        "the account has used up its hours",
        "Give another --account, or ask for more hours. Finished jobs are kept.",
    ),
    r"Invalid(Account|QOS)|(Account|QOS)NotAllowed|Invalid (account|qos)": (
        "its account or quality of service is not allowed there",
        "Give another --account or --partition; `sshare -U` and `sinfo -s` list them.",
    ),
    r"Partition(Config|NodeLimit|M..Nodes)|BadConstraints|Max\w+Per(Job|Node)|QOSMin|DependencyNeverSatisfied"
    r"|Requested node configuration is not available": (
        "the partition does not offer what it asks for",
        "Give another --partition, or check the default resources of your profile.",
    ),
    CLOSED.pattern: ("its partition is closed", "Give a --partition that `sinfo -s` shows as up."),
}


def is_obstacle(reason: str) -> bool:
    return any(re.search(pattern, reason) for pattern in _OBSTACLES)


def obstacle(reason: str, job: Any) -> str:
    """The same text for all jobs of a rule, so that a run says it once."""
    found, (cause, fix) = next((hit, text) for at, text in _OBSTACLES.items() if (hit := re.search(at, reason)))
    code = found[0] if "\n" in reason else reason  # sbatch says much more
    return f"A job of {job.name} can never start: {for_job(cause, job)} ({code}).\n  Fix: {for_job(fix, job)}"


def for_job(text: str, job: Any) -> str:
    amounts = {name: job.resources.get(name) for name in ("runtime", "mem_mb")}
    return text.format(rule="RULE" if job.is_group() else job.name, **amounts)
