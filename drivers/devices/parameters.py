"""A profile's parameters, and how their values get into it. A value is only ever data."""

import re
from collections.abc import Mapping, Set
from difflib import get_close_matches
from functools import cache
from typing import Annotated, Any, Literal, Self

from pydantic import Field, StrictBool, StrictInt, TypeAdapter, ValidationError, model_validator

from controller.errors import InputError
from controller.settings.base import Number, Section
from controller.settings.links import Host, Text, Topic

Argument = bool | int | float | str
Arguments = Mapping[str, Argument]
Name = Annotated[str, Field(pattern=r"^[a-z][a-z0-9_]{0,39}$")]

_TERM = r"(?:[a-z][a-z0-9_]*|[0-9]{1,9})"
_PLACEHOLDER = re.compile(rf"\{{({_TERM}(?: [-+] {_TERM})*)\}}")
_ADDRESSES = ("topic", "input", "holding", "write")
_LEFT_OUT = object()
_TYPES: dict[str, tuple[Any, str]] = {
    "text": (Text, "must be text"),
    "topic": (Topic, "must be part of one MQTT topic, without the wildcards + and #"),
    "host": (Host, "must be a bare host name or address, without a port"),
    "integer": (StrictInt, "must be a whole number"),
    "number": (Number, "must be a number"),
    "boolean": (StrictBool, "must be true or false"),
}


@cache
def _adapter(kind: str) -> TypeAdapter[Any]:
    return TypeAdapter(_TYPES[kind][0])


class Parameter(Section):
    """One without a `default` needs an `example`, and is required unless it is `optional`.

    A default may name an earlier parameter.
    """

    description: Text
    type: Literal["text", "topic", "host", "integer", "number", "boolean"] = "text"
    default: Argument | None = None
    example: Argument | None = None
    min: Number | None = None
    max: Number | None = None
    choices: tuple[Argument, ...] = ()
    optional: bool = False

    @model_validator(mode="after")
    def _can_be_tried(self) -> Self:
        if self.default is None and self.example is None:
            raise ValueError("give a default, or an example if the site has to set it")
        return self

    @property
    def required(self) -> bool:
        return self.default is None and not self.optional

    def checked(self, value: object) -> Argument:
        is_textual = self.type in ("text", "topic", "host")
        try:
            checked: Argument = _adapter(self.type).validate_python(
                str(value) if is_textual and type(value) is int else value
            )
        except ValidationError:
            raise InputError(_TYPES[self.type][1]) from None
        if self.choices and checked not in self.choices:
            raise InputError(f"must be one of {', '.join(map(as_text, self.choices))}")
        if not isinstance(checked, str):
            if self.min is not None and not checked >= self.min:
                raise InputError(f"must be at least {self.min:g}")
            if self.max is not None and not checked <= self.max:
                raise InputError(f"must be at most {self.max:g}")
        return checked


class ParameterError(InputError):
    def __init__(self, name: str, fix: str) -> None:
        super().__init__(fix)
        self.name = name


def arguments_for(parameters: Mapping[str, Parameter], given: Mapping[str, Any]) -> dict[str, Argument]:
    """The value of every parameter that has one. Raises `ParameterError`."""
    for name in sorted(given.keys() - parameters.keys()):
        close = get_close_matches(name.lower(), parameters, n=1)
        hint = f"did you mean {close[0]}?" if close else f"it has {', '.join(parameters) or 'none'}"
        raise ParameterError(name, f"is not a parameter of this profile; {hint}")
    found: dict[str, Argument] = {}
    for name, parameter in parameters.items():
        if name not in given and parameter.required:
            raise ParameterError(
                name, f"is missing; add it ({parameter.description}, such as {as_text(parameter.example)})"
            )
        if name not in given and parameter.default is None:
            continue
        try:
            found[name] = parameter.checked(
                given[name] if name in given else filled(parameter.default, found)
            )
        except InputError as error:
            raise ParameterError(name, f"{error} ({parameter.description})") from None
    return found


def as_text(value: object) -> str:
    if isinstance(value, bool):
        return "true" if value else "false"
    return f"{value:.10g}" if isinstance(value, float) else str(value)


def filled(template: Any, arguments: Arguments) -> Any:
    """The data with each `{name}` or `{name + 100}` replaced, once: a value is not searched for more.

    A placeholder that is a whole string keeps its value's type.
    """
    if isinstance(template, dict):
        return {key: filled(value, arguments) for key, value in template.items()}
    if isinstance(template, list):
        return [filled(value, arguments) for value in template]
    if not isinstance(template, str):
        return template
    if whole := _PLACEHOLDER.fullmatch(template):
        return _value(whole[1], arguments)
    if '"' in template and _PLACEHOLDER.search(template):
        raise InputError("has a placeholder in quoted text; write JSON as a mapping, which quotes each value")
    return _PLACEHOLDER.sub(lambda match: as_text(_value(match[1], arguments)), template)


def without(template: Any, unset: Set[str]) -> Any:
    """The data less each key that names an unset parameter, and less what then has no address."""

    def names_unset(value: object) -> bool:
        expressions = _PLACEHOLDER.findall(value) if isinstance(value, str) else []
        return any(word in unset for expression in expressions for word in expression.split())

    def pruned(value: Any) -> Any:
        if isinstance(value, list):
            return [each for each in map(pruned, value) if each is not _LEFT_OUT]
        if not isinstance(value, dict):
            return _LEFT_OUT if names_unset(value) else value
        entries = {key: pruned(each) for key, each in value.items()}
        if any(entries.get(key) is _LEFT_OUT for key in _ADDRESSES):
            return _LEFT_OUT
        return {key: each for key, each in entries.items() if each is not _LEFT_OUT}

    return {key: kept for key, value in template.items() if (kept := pruned(value)) is not _LEFT_OUT}


def _value(expression: str, arguments: Arguments) -> Argument:
    words, terms = expression.split(), []
    for word in words[::2]:
        if not word.isdigit() and word not in arguments:
            raise InputError(f"uses {{{word}}}, which is not one of its parameters")
        terms.append(int(word) if word.isdigit() else arguments[word])
    if len(terms) == 1:
        return terms[0]
    numbers = [term for term in terms if not isinstance(term, str | bool)]
    if len(numbers) < len(terms):
        raise InputError(f"adds up {{{expression}}}, which are not all numbers")
    return sum(
        -term if sign == "-" else term for sign, term in zip(["+", *words[1::2]], numbers, strict=True)
    )
