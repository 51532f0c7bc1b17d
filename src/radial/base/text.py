"""The one place where users' files become bytes, text or YAML values."""

import codecs
import re
from decimal import Decimal
from pathlib import Path
from typing import Any

import yaml

from radial.base import limits
from radial.base.errors import InputError

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: Path, most: int = limits.MAX_FILE_BYTES) -> bytes:
    try:
        if path.exists() and not path.is_file():
            raise InputError(f"{path}: not a regular file; give the path of a file")
        if (size := path.stat().st_size) > most:
            raise InputError(f"{path}: {size:,} bytes is over the limit of {most:,}")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}; check the path") from None


def decode(data: bytes, path: Path) -> str:
    """Text with Unix line ends, from UTF-8, UTF-16 or UTF-32 with or without a mark."""
    encoding = next((name for mark, name in _MARKS if data.startswith(mark)), "utf-8")
    if encoding == "utf-8" and b"\0" in data[:2]:
        encoding = "utf-16-be" if data[0] == 0 else "utf-16-le"
    try:
        text = data.decode(encoding)
    except UnicodeDecodeError as error:
        raise InputError(
            f"{path}: byte {error.start} is not {encoding.upper()} text; save the file as UTF-8"
        ) from None
    if "\0" in text:
        raise InputError(f"{path}: this is binary data, not text; save the file as UTF-8 text")
    text = text.lstrip("\ufeff").rstrip("\x1a").replace("\xa0", " ")
    return text.replace("\r\n", "\n").replace("\r", "\n")


def read_text(path: Path, most: int = limits.MAX_FILE_BYTES) -> str:
    return decode(read_bytes(path, most), path)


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
