# Snakemake profile. Account, partition, launcher, ranks and modules are set under `cluster:` in
# your config.yaml, not here.
executor: slurm
jobs: 100
retries: 3 # each attempt carries on from the last checkpoint, with more time and memory
keep-going: true
latency-wait: 60
slurm-status-command: squeue # sacct waits for ever on a cluster without accounting
slurm-init-seconds-before-status-checks: 5
seconds-between-status-checks: 5
