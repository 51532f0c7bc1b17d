"""Where things are: in the installed workflow, and in an output folder."""

from collections.abc import Iterable
from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]
PRESETS = WORKFLOW / "workflow" / "presets"

STAGES = ("distance", "confinement", "decoding", "diagrams", "beyond")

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


def targets(experiments: Iterable[str]) -> dict[str, tuple[str, ...]]:
    """The stages of each target. An experiment is a stage of its own."""
    own = tuple(experiments)
    each = {stage: (stage,) for stage in (*own, *STAGES)}
    return {"all": (*own, *STAGES[:-1]), "experiments": own, **each}
