"""YAML as people type it, within the limits on its size."""

import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

from radial.base import limits
from radial.base.errors import InputError
from radial.base.text import read_text


class _Loader(yaml.SafeLoader):
    """Reads numbers in decimal as people type them, and refuses repeated keys."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> dict[Any, Any]:
        seen = set()
        for key, _ in node.value:
            if isinstance(key, yaml.ScalarNode):
                if key.value in seen:
                    problem = f"the key {key.value!r} is repeated; keep one"
                    raise yaml.MarkedYAMLError(problem=problem, problem_mark=key.start_mark)
                seen.add(key.value)
        return super().construct_mapping(node, deep)


def _construct_number(loader: _Loader, node: yaml.ScalarNode) -> int | float:
    number = Decimal(node.value.replace("_", ""))
    return int(number) if number == number.to_integral() and abs(number) < 2**64 else float(number)


# YAML 1.1 reads 1e-3 as text, 010 as eight, 1:30 as ninety and 2024-01-01 as a date.
_Loader.yaml_implicit_resolvers = {
    first: [entry for entry in entries if not entry[0].endswith((":int", ":float", ":timestamp"))]
    for first, entries in yaml.SafeLoader.yaml_implicit_resolvers.items()
}
_NUMBER = re.compile(r"[-+]?(\d[\d_]*\.?[\d_]*|\.\d[\d_]*)([eE][-+]?\d{1,3})?$")
_Loader.add_implicit_resolver("!number", _NUMBER, list("-+.0123456789"))
_Loader.add_constructor("!number", _construct_number)


def _check_size(text: str) -> None:
    """Bound depth and size from the event stream, before recursion or aliases multiply them."""
    values = 0
    open_collections: list[tuple[str | None, int]] = []
    anchored: dict[str | None, int] = {}
    for event in yaml.parse(text, Loader=_Loader):
        problem = None
        if isinstance(event, yaml.CollectionStartEvent):
            open_collections.append((event.anchor, values))
        elif isinstance(event, yaml.CollectionEndEvent):
            anchor, start = open_collections.pop()
            anchored[anchor] = values - start
        elif isinstance(event, yaml.AliasEvent):
            values += anchored.get(event.anchor, 0)
            if any(anchor == event.anchor for anchor, _ in open_collections):
                problem = f"the alias *{event.anchor} contains itself"
        values += 1
        if len(open_collections) > limits.MAX_NESTING:
            problem = f"nesting is over the limit of {limits.MAX_NESTING} levels"
        if values > limits.MAX_YAML_VALUES:
            problem = f"the content is over the limit of {limits.MAX_YAML_VALUES:,} values"
        if problem:
            place: Any = event.start_mark
            raise yaml.MarkedYAMLError(problem=problem, problem_mark=place)


def read_yaml(path: Path) -> dict[str, Any]:
    """The mapping in a YAML file; an empty file is an empty mapping."""
    text = read_text(path, limits.MAX_YAML_BYTES)
    try:
        _check_size(text)
        content = yaml.load(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        line = f", line {error.problem_mark.line + 1}" if error.problem_mark else ""
        tabs = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        raise InputError(f"{path}{line}: {error.problem}{tabs}") from None
    except (yaml.YAMLError, ValueError, ArithmeticError) as error:
        raise InputError(f"{path}: not valid YAML: {str(error).splitlines()[0]}") from None
    if content is None:
        return {}
    if not isinstance(content, dict):
        raise InputError(f"{path}: expected `key: value` lines at the top level")
    return content
