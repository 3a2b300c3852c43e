# twospls run --configfile my.yaml --partition NAME --account NAME
# Any of these can be overridden on the command line.
executor: slurm
jobs: 100                    # queued or running; sites commonly allow several hundred for each user
max-jobs-per-timespan: 10/1s
cores: 1                     # for one SLURM job: the members of a group run one after another
local-cores: 2               # for the small rules that run on the login node
scheduler: twospls           # first results before the bootstrap
retries: 2                   # the second attempt asks for twice the memory and time, and the third for three times
keep-going: true
rerun-incomplete: true
latency-wait: 60             # seconds for a file to appear on a shared file system
# The workflow follows its jobs itself. This only keeps the executor from warning on a cluster without sacct.
slurm-status-command: squeue
groups:
  simulation_fit: simulation
group-components:
  simulation: 10             # most of these fits take seconds, so one SLURM job does ten
