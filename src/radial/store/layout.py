"""Where things are: in the installed workflow, and in an output folder."""

STORE = "store"
PLANS = "plans"
AGGREGATES = "aggregates"
PREVIEWED = "previewed"  # among them; `--stored-only` changes it
CHECKS = "checks.json"
RUNS = "runs"
QUEUE = "queue.json"  # in a run's folder
SLURM_JOBS = "slurm.json"  # likewise
STOPPED = "stopped"  # likewise, once the run has been told to stop
LOCK = "run.lock"
RESOLVED_CONFIG = "config.resolved.yaml"
STAMP = "?" * 24  # matches the hash in an aggregate's name
