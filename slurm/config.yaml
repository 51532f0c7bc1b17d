# Snakemake profile. Your site is described under `cluster:` in your config.yaml, not here.
executor: slurm
jobs: 100 # unless cluster.max_jobs says
retries: 3 # each attempt carries on from the last checkpoint, with more time and memory
keep-going: true
latency-wait: 60
