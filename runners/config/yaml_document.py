"""Reads a YAML file into plain data, and remembers the line that each part came from."""

import re
from pathlib import Path
from typing import Any

import yaml

from ...solvers.contract.names import canonical
from ...solvers.contract.parameters import as_number
from ..errors import InputError
from ..files import decode
from ..user_code.data_files import DataFile
from .document import MAX_DEPTH, Document, Location

MAX_BYTES = 256 * 1024
MAX_VALUES = 100_000  # after aliases are expanded

_TEXT_KEYS = (
    "name",
    "label",
    "reference",
)  # `label: 0.90` and `name: no` are meant as typed, outside params
_TAG = "tag:yaml.org,2002:"
_PLAIN_TAGS = ("str", "int", "float", "bool", "null", "timestamp", "value")


class YamlDocument(Document):
    def __init__(self, path: Path) -> None:
        self.path, self.folder = path, path.resolve().parent
        self._lines: dict[Location, int] = {}
        self._values = 0
        self.data = self._build(self._compose(self._read()), ())

    def error(self, location: Location, message: str) -> InputError:
        """An error at the nearest part of `location` that the file contains."""
        location = _folded(location)
        while location and location not in self._lines:
            location = location[:-1]
        return self._error_at(self._lines.get(location, 1), message)

    def _error_at(self, line: int, message: str) -> InputError:
        return InputError(f"{self.path}, line {line}: {message}")

    def _read(self) -> str:
        try:
            with self.path.open("rb") as file:
                raw = file.read(MAX_BYTES + 1)
        except OSError as error:
            raise InputError(f"{self.path}: cannot be read: {error.strerror}") from None
        if len(raw) > MAX_BYTES:
            raise InputError(f"{self.path}: larger than the limit of {MAX_BYTES // 1024} KiB")
        # Pasted text brings no-break spaces as indentation, and tabs at the ends of lines.
        lines = decode(raw, self.path).replace("\xa0", " ").split("\n")
        return "\n".join(line.rstrip(" \t") for line in lines)

    def _compose(self, text: str) -> yaml.Node:
        try:
            loader = yaml.SafeLoader(text)
            loader.check_node()  # steps over the start of the stream
            roots = [n for n in iter(loader.get_node, None) if n.tag != _TAG + "null"]
        except yaml.MarkedYAMLError as error:
            line = error.problem_mark.line + 1 if error.problem_mark else 1
            if "\\t" in str(error.problem):
                raise self._error_at(line, "a tab; YAML needs spaces here") from None
            began = error.context_mark.line + 1 if error.context_mark else line
            context = f" ({error.context}, from line {began})" if began != line else ""
            raise self._error_at(line, f"not valid YAML: {error.problem}{context}") from None
        except yaml.reader.ReaderError as error:
            line = text.count("\n", 0, error.position) + 1
            raise self._error_at(line, "a control character; is this a text file?") from None
        except (ValueError, OverflowError):  # as for "\UFFFFFFFF", which is no character
            line = loader.line + 1
            raise self._error_at(line, "not valid YAML: a code that is out of range") from None
        except RecursionError:
            raise self._error_at(1, f"nested deeper than the limit of {MAX_DEPTH}") from None
        if not roots:
            raise self._error_at(1, "the file is empty; a config needs `problem` and `solvers`")
        if len(roots) > 1:
            raise self._error_at(_line(roots[1]), "a second document; keep one config per file")
        root: yaml.Node = roots[0]
        return root

    def _build(self, node: yaml.Node, location: Location, depth: int = 0) -> Any:
        self._lines.setdefault(_folded(location), _line(node))
        self._values += 1
        if self._values > MAX_VALUES:
            message = f"more than the limit of {MAX_VALUES:,} values, with aliases expanded"
            raise self._error_at(_line(node), message)
        if depth > MAX_DEPTH:
            message = f"nested deeper than the limit of {MAX_DEPTH}, with aliases expanded"
            raise self._error_at(_line(node), message)
        if isinstance(node, yaml.MappingNode):
            return self._mapping(node, location, depth + 1)
        if isinstance(node, yaml.SequenceNode):
            return [self._build(v, (*location, i), depth + 1) for i, v in enumerate(node.value)]
        assert isinstance(node, yaml.ScalarNode)
        return self._scalar(node, _folded(location))

    def _mapping(self, node: yaml.MappingNode, location: Location, depth: int) -> dict[str, Any]:
        own: dict[str, Any] = {}
        merged: dict[str, Any] = {}
        seen: dict[str, int] = {}
        for key, value in node.value:
            if key.tag == _TAG + "merge":
                for source in value.value if isinstance(value, yaml.SequenceNode) else [value]:
                    if not isinstance(source, yaml.MappingNode):
                        raise self._error_at(_line(key), "`<<` merges mappings only")
                    merged = self._build(source, location, depth) | merged
                continue
            if not isinstance(key, yaml.ScalarNode):
                raise self._error_at(_line(key), "a key must be a plain name")
            if key.value in seen:
                message = f"duplicate key {key.value!r}, first set on line {seen[key.value]}"
                raise self._error_at(_line(key), message)
            seen[key.value] = self._lines[_folded((*location, key.value))] = _line(key)
            own[key.value] = self._build(value, (*location, key.value), depth)
        return merged | own

    def _scalar(self, node: yaml.ScalarNode, location: Location) -> Any:
        text, kind = str(node.value), node.tag.removeprefix(_TAG)
        if re.search("[\0\ud800-\udfff]", text):
            raise self._error_at(_line(node), "this text holds a code that is no character")
        if kind == "!file":
            return DataFile(text)
        if kind not in _PLAIN_TAGS:
            raise self._error_at(_line(node), f"the tag {node.tag!r} is not supported")
        if not _fits_tag(text, kind):
            raise self._error_at(_line(node), f"{text!r} cannot have the tag !!{kind}")
        if kind == "null":
            return None
        is_name = bool(location) and location[-1] in _TEXT_KEYS
        is_parameter = "params" in location or "sweep" in location
        if (is_name and not is_parameter) or _is_marked_as_text(node):
            return text
        if kind == "bool":
            return yaml.SafeLoader.bool_values[text.lower()]
        if re.fullmatch(r"[-+]?0\d+", text):  # octal to YAML, and often the end of `1,024`
            if is_name:
                return text
            message = f"{text} has a leading zero; write numbers plainly, as in 1024"
            raise self._error_at(_line(node), message)
        if kind == "float" and re.fullmatch(r"[-+]?\.(inf|nan)", text, re.IGNORECASE):
            return float(text.replace(".", ""))
        if kind == "int" and re.fullmatch(r"[-+]?0(x[\da-fA-F]+|b[01]+)", text):
            return int(text, 0)
        number = as_number(text)
        return float(number) if kind == "float" and isinstance(number, int) else number


def _fits_tag(text: str, kind: str) -> bool:
    """Only a tag that the user has written can be wrong, as in `!!bool maybe`."""
    implied = yaml.SafeLoader("").resolve(yaml.ScalarNode, text, (True, False))  # type: ignore[no-untyped-call]
    is_number = isinstance(as_number(text), int | float)
    return kind == "str" or implied == _TAG + kind or (kind == "float" and is_number)


def _is_marked_as_text(node: yaml.ScalarNode) -> bool:
    """By quotes or by `!!str`. The tag alone does not tell, since to YAML 1.1 `1e-4` is text."""
    source = str(node.start_mark.buffer)[node.start_mark.pointer : node.end_mark.pointer]
    return node.tag == _TAG + "str" and bool(node.style or "!!str" in source)


def _line(node: yaml.Node) -> int:
    return int(node.start_mark.line) + 1


def _folded(location: Location) -> Location:
    return tuple(canonical(part) if isinstance(part, str) else part for part in location)
