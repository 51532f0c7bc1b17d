# Snakemake applies this to every run of the Snakefile, here or on SLURM.
# radial keeps its own lock, which it can tell to be stale, and names its files by their settings.
nolock: true
rerun-incomplete: true
rerun-triggers: mtime
drop-metadata: true
scheduler: greedy
quiet: [host, reason]
