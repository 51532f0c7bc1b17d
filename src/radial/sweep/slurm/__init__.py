"""Running on SLURM: its commands, the jobs in its queue, and the controller as a job."""
