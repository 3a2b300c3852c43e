"""See every job on a SLURM cluster to its end."""
