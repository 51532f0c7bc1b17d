"""From a preset, a user's file and command-line options to one validated configuration."""

from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from pydantic import BaseModel, ValidationError

from radial.base.errors import InputError, about, require_known
from radial.base.kinds import Kind, expecting
from radial.base.yaml_files import read_yaml
from radial.circuits import schedule_files
from radial.codes import catalogue
from radial.sweep.layout import WORKFLOW
from radial.sweep.settings.schema import DEFAULT, Config, Sweep

PRESETS = ("quick", "laptop", "paper")
_BY_CODE = ("p", "cycles", "max_iterations", "max_shots", "schedule")
_PATHS = ("out", "file", "hx", "hz", "references", "mpi_library")


def _preset(name: str) -> dict[str, Any]:
    return read_yaml(WORKFLOW / "workflow" / "presets" / f"{name}.yaml")


def _merged(base: Any, override: Any, key: object = None) -> Any:
    """Mappings merge key by key; anything else replaces, as do values by code with a default."""
    if isinstance(override, dict) and not (key in _BY_CODE and DEFAULT in override):
        if not isinstance(base, dict):
            base = {DEFAULT: base} if key in _BY_CODE else {}
        return {**base, **{k: _merged(base.get(k), v, k) for k, v in override.items()}}
    # A heading with all its lines commented out changes nothing.
    return base if override is None and isinstance(base, dict) and key not in _BY_CODE else override


def _anchored(content: Any, folder: Path, key: object = None, parent: object = None) -> Any:
    """Make every path absolute, reading it from the folder of the file that gives it."""
    if isinstance(content, dict):
        return {k: _anchored(v, folder, k, key) for k, v in content.items()}
    if isinstance(content, list):
        return [_anchored(item, folder, key, parent) for item in content]
    is_schedule_file = (
        "schedule" in (key, parent) and isinstance(content, str) and Path(content).suffix
    )
    if (key in _PATHS and type(content) in (str, int)) or is_schedule_file:
        return str(folder / Path(str(content)).expanduser())
    return content


def _describe(error: ValidationError) -> str:
    problem = error.errors()[0]
    place = [str(part) for part in problem["loc"] if part != DEFAULT and not isinstance(part, int)]
    message = problem["msg"].removeprefix("Value error, ")
    if problem["type"] == "missing":
        message = "this key is required"
    elif problem["type"] == "model_type":
        message = f"expected indented `key: value` lines, not {problem['input']!r:.60}"
    elif problem["type"] != "value_error":
        message = f"{message[0].lower()}{message[1:]}, not {problem['input']!r:.60}"
    return f"{'.'.join(place)}: {message}" if place else message


def _sweeps(config: Config) -> Iterator[tuple[str, Sweep]]:
    sections: dict[str, BaseModel] = {"decoding": config.decoding, "beyond": config.beyond}
    for name, section in sections.items():
        yield from ((f"{name}.{key}", value) for key, value in section if isinstance(value, Sweep))


def _code_lists(config: Config) -> dict[str, list[str]]:
    return {
        "decoding.codes": config.decoding.codes,
        "distance.codes": config.distance.codes,
        "confinement.codes": config.confinement.codes,
        "diagrams.code": [config.diagrams.code],
        "beyond.codes": config.beyond.codes,
        "beyond.other_codes": config.beyond.other_codes,
    }


def unlisted_codes(config: Config) -> list[str]:
    """The user's codes that no stage would touch."""
    listed = {name for names in _code_lists(config).values() for name in names}
    shipped = _preset("defaults")["codes"]
    return [name for name in config.codes if name not in listed and name not in shipped]


def _check_names(config: Config) -> None:
    known = [*config.codes, *catalogue.NAMES]
    if clash := set(config.codes) & {*catalogue.PUBLISHED, DEFAULT}:
        raise InputError(f"codes: the name {clash.pop()!r} is taken; choose another")
    uses = _code_lists(config)
    uses["decoding.schedule"] = [code for code in config.decoding.schedule if code != DEFAULT]
    for place, sweep in _sweeps(config):
        for key, value in sweep:
            if isinstance(value, dict):
                uses[f"{place}.{key}"] = [code for code in value if code != DEFAULT]
    for place, names in uses.items():
        for name in names:
            try:
                require_known("code", name, known)
            except InputError as error:
                raise InputError(f"{place}: {error}; your own codes go under `codes:`") from None
    for schedule in filter(None, config.decoding.schedule.values()):
        if not Path(schedule).is_absolute():
            require_known("schedule", schedule, schedule_files.NAMES)


def _layer(file: Path) -> Any:
    with expecting(file, Kind.SETTINGS, Kind.MATRIX):
        content = read_yaml(file)
        with about(file):
            for key in content:
                require_known("key", key, Config.model_fields)
    return _anchored(content, file.absolute().parent)


def load_config(files: Sequence[Path] = (), options: Mapping[str, Any] | None = None) -> Config:
    """Later layers win: the defaults, the preset, each file, then `options`."""
    given = {key: value for key, value in (options or {}).items() if value is not None}
    if "preset" in given:  # checked here, so that the file is not blamed
        require_known("preset", given["preset"], PRESETS)
    layers = [*map(_layer, files), _anchored(given, Path.cwd())]
    try:
        preset = next((layer["preset"] for layer in layers[::-1] if "preset" in layer), "quick")
        require_known("preset", preset, PRESETS)
        content = {"preset": preset, "out": Path("results").absolute()}
        for layer in [_preset("defaults"), _preset(preset), *layers]:
            content = _merged(content, layer)
        config = Config.model_validate(content)
        _check_names(config)
    except (ValidationError, InputError) as error:
        source = "".join(f"{file}: " for file in files[-1:])
        reason = _describe(error) if isinstance(error, ValidationError) else error
        raise InputError(f"{source}{reason}") from None
    return config


def default_files() -> list[Path]:
    return [path for path in [Path("config.yaml")] if path.exists()]
