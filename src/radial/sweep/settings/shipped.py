"""Each stage's experiments: the user's, or those of the presets, filled in from the settings."""

import functools
from typing import Any

from radial.sweep.outputs import shipped_experiments
from radial.sweep.settings.experiments import Experiment
from radial.sweep.settings.fields import as_list
from radial.sweep.settings.schema import Config


def _filled(content: Any, settings: dict[str, Any]) -> Any:
    if isinstance(content, dict):
        return {key: _filled(value, settings) for key, value in content.items()}
    if isinstance(content, list):
        return [each for item in content for each in as_list(_filled(item, settings))]
    if isinstance(content, str) and content.startswith("$"):
        return functools.reduce(lambda section, key: section[key], content[1:].split("."), settings)
    return content


def experiments_of(config: Config, stage: str) -> dict[str, Experiment]:
    """By the `figure` that labels their points."""
    if stage in config.experiments:
        return {"experiment": config.experiments[stage]}
    settings = config.model_dump(include={"decoding", "beyond"})
    filled = _filled(shipped_experiments().get(stage, {}), settings)
    return {name: Experiment(**each.pop("sweep"), **each) for name, each in filled.items()}
