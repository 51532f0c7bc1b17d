"""Where things are: in the installed workflow, and in an output folder."""

from pathlib import Path

_PACKAGE = Path(__file__).parents[1]
# A wheel carries the workflow inside the package; a checkout has it at the top.
WORKFLOW = _PACKAGE / "_workflow" if (_PACKAGE / "_workflow").is_dir() else _PACKAGE.parents[1]

STAGES = ("distance", "confinement", "decoding", "diagrams", "beyond")
TARGETS = {"all": STAGES[:-1], **{stage: (stage,) for stage in STAGES}}

STORE = "store"
PLANS = "plans"
AGGREGATES = "aggregates"
RUNS = "runs"
QUEUE = "queue.json"  # in a run's folder
LOCK = "run.lock"
RESOLVED_CONFIG = "config.resolved.yaml"
