"""YAML read as people mean it: `07:00`, `off`, `010` and dates stay text, and a repeated key is an error."""

import re
from dataclasses import dataclass
from typing import Any

import yaml

from controller.errors import InputError

_MOST_VALUES = 20_000  # aliases can make a small file expand without bound
_MOST_LEVELS = 32
_NUMBER = re.compile(r"[-+]?(0|[1-9]\d*)?(\.\d+|(?<=\d)\.)?((?<=[\d.])[eE][-+]?\d+)?")
_CURLY_QUOTES = "\u201c\u201d\u201e\u2018\u2019\u00ab"
_WORDS = {"": None, "~": None, "null": None, "true": True, "false": False}


@dataclass(frozen=True)
class Document:
    data: Any
    lines: dict[tuple[str, ...], int]  # where each key stands


def _scalar(node: yaml.ScalarNode) -> Any:
    text = str(node.value)
    if node.style:
        return text
    if text.lower() in _WORDS:
        return _WORDS[text.lower()]
    if _NUMBER.fullmatch(text) and len(text) < 40 and text not in "+-":
        return int(text) if text.lstrip("+-").isdigit() else float(text)
    return text


def _misspelling(node: yaml.Node) -> str | None:
    """What would otherwise pass as a value that its writer did not mean."""
    if not node.tag.startswith("tag:yaml.org,2002:") or "python/" in node.tag:
        return f"the tag {node.tag[:40]} is not read; write the value itself"
    if isinstance(node, yaml.ScalarNode) and not node.style and node.value.startswith(tuple(_CURLY_QUOTES)):
        return 'has typographic quotation marks; use plain ones (")'
    return None


def _tidied(text: str) -> str:
    """Pasting from a web page brings no-break spaces, and editors leave tabs that indent nothing."""
    text = re.sub("[\u00a0\u2007\u202f]", " ", text).replace("\u200b", "")
    lines = (line.rstrip(" \t") for line in text.split("\n"))
    return "\n".join(re.sub(r"(?<=:)\t|\t(?=#)", " ", line) for line in lines)


def parse_yaml(text: str, name: str) -> Document:
    lines: dict[tuple[str, ...], int] = {}
    count = 0

    def convert(node: yaml.Node, path: tuple[str, ...]) -> Any:
        nonlocal count
        if (count := count + 1) > _MOST_VALUES:
            raise InputError(f"{name}: holds more than {_MOST_VALUES} values")
        if len(path) > _MOST_LEVELS:
            raise InputError(f"{name}: is nested too deeply")
        if fault := _misspelling(node):
            raise InputError(f"{name}, line {node.start_mark.line + 1}: {fault}")
        if isinstance(node, yaml.ScalarNode):
            return _scalar(node)
        if isinstance(node, yaml.SequenceNode):
            return [convert(item, (*path, str(index))) for index, item in enumerate(node.value)]
        mapping: dict[str, Any] = {}
        for key_node, value_node in node.value:
            line = key_node.start_mark.line + 1
            if not isinstance(key_node, yaml.ScalarNode):
                raise InputError(f"{name}, line {line}: a key must be a plain word")
            if key_node.value.isdigit() and value_node.value == "":
                raise InputError(f"{name}, line {line}: a comma splits a number; write decimals with a point")
            if key_node.value == "<<":
                raise InputError(f"{name}, line {line}: << is not read; write the keys out")
            key_path = (*path, str(key_node.value))
            if key_path in lines:
                raise InputError(
                    f"{name}, line {line}: {'.'.join(key_path)} is already set on line {lines[key_path]}; "
                    "keep one of the two"
                )
            lines[key_path] = line
            mapping[key_path[-1]] = convert(value_node, key_path)
        return mapping

    try:
        root = yaml.compose(_tidied(text), yaml.SafeLoader)
        return Document(None if root is None else convert(root, ()), lines)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        fix = "; indent with spaces, not tabs" if "\\t" in str(error.problem) else ""
        if "single document" in str(error.context):
            raise InputError(f"{name}, line {line}: starts a second document; remove the ---") from None
        raise InputError(f"{name}, line {line}: is not valid YAML: {error.problem}{fix}") from None
    except yaml.YAMLError:
        raise InputError(f"{name}: holds control characters, so it is not a YAML text file") from None
    except InputError:
        raise
    except (ValueError, OverflowError):  # PyYAML's own, for an escape such as \U99999999
        raise InputError(f"{name}: is not valid YAML; put text with a backslash in single quotes") from None
    except RecursionError:
        raise InputError(f"{name}: is nested too deeply") from None
