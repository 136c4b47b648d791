"""From plain data to a `Site`, with errors that name the key and the fix."""

from collections.abc import Callable, Mapping
from difflib import get_close_matches
from typing import Any, TypeVar, get_args

from pydantic import BaseModel, ValidationError
from pydantic_core import ErrorDetails

from controller.errors import InputError
from controller.settings.site import Site

KeyPath = tuple[str, ...]
T = TypeVar("T", bound=BaseModel)

_SECRET_KEYS = ("password", "token", "client_secret")
_MOST_FAULTS_SHOWN = 8


def validate_site(data: Mapping[str, Any], place_of: Callable[[KeyPath], str] = lambda _: "site") -> Site:
    """`place_of` tells where a key was written, such as a file and its line."""
    return validate(Site, data, place_of)


def validate(root: type[T], data: Mapping[str, Any], place_of: Callable[[KeyPath], str]) -> T:
    try:
        return root.model_validate(data)
    except ValidationError as error:
        lines = []
        for fault in error.errors()[:_MOST_FAULTS_SHOWN]:
            path = tuple(str(part) for part in fault["loc"])
            line = f"{place_of(path)}: {'.'.join(path)} {_explain(root, fault, path)}"
            lines.append(line.replace(":  ", ": "))
        raise InputError("\n".join(lines)) from None


def section_type(annotation: Any) -> type[BaseModel] | None:
    """The section that a field holds, optional or not."""
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        return annotation
    return next(filter(None, map(section_type, get_args(annotation))), None)


def _keys_beside(root: type[BaseModel], path: KeyPath) -> list[str]:
    section: type[BaseModel] | None = root
    for key in (key for key in path[:-1] if not key.isdigit()):  # a number is a place in a list
        if section and (field := section.model_fields.get(key)):  # any other is a name in a mapping
            section = section_type(field.annotation)
    return list(section.model_fields) if section else []


def _explain(root: type[BaseModel], fault: ErrorDetails, path: KeyPath) -> str:
    kind, value = fault["type"], fault["input"]
    if kind == "missing":
        return "is missing; add it"
    if kind in ("extra_forbidden", "invalid_key"):
        keys = _keys_beside(root, path)
        if path[-1] in _SECRET_KEYS and f"{path[-1]}_env" in keys:
            return f"is a secret and stays out of this file; use {path[-1]}_env or {path[-1]}_file"
        if close := get_close_matches(path[-1].lower(), keys, n=1):
            return f"is not a setting; did you mean {close[0]}?"
        return f"is not a setting; those here are {', '.join(keys)}"
    if kind == "model_type":
        return f"must be a section, with keys such as {', '.join(_keys_beside(root, (*path, ''))[:3])}"
    text = fault["msg"].removeprefix("Value error, ").replace("Input should", "must")
    text = text.replace("String should", "must").partition(", unable to parse")[0]
    if isinstance(value, dict) and kind == "value_error":
        return f"is inconsistent: {text}" if path else text
    # An address is not repeated, as it may be wrong because it holds a password.
    if isinstance(value, dict | list) or path[-1:] in (("url",), ("host",)):
        return text
    return f"{text} (got {'nothing' if value is None else repr(value)[:60]})"
