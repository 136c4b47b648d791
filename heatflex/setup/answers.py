"""Gets one answer: from a flag, or else by asking, or else from the default."""

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import partial
from typing import TypeVar
from zoneinfo import available_timezones

from controller.errors import InputError
from controller.settings.devices import Role

T = TypeVar("T")
Ask = Callable[[str, str], str]  # a question and its default; an empty answer takes the default


def as_number(low: float, high: float, text: str) -> float:
    if re.fullmatch(r"-?[1-9]\d{0,2}[.,]\d{3}", text):
        raise InputError(f"{text} could be thousands or decimals; write it without a thousands mark")
    if (
        not re.fullmatch(r"-?\d+([.,]\d+)?", text, re.ASCII)
        or not low <= float(text.replace(",", ".")) <= high
    ):
        raise InputError(f"must be a number from {low:g} to {high:g} (got {text!r})")
    return float(text.replace(",", "."))


def as_zone(text: str) -> str:
    zones = {zone.lower(): zone for zone in sorted(available_timezones())}
    zones |= {
        zone.rpartition("/")[2].replace("_", " ").lower(): zone for zone in zones.values() if "/" in zone
    }
    if text.lower() not in zones:
        close = get_close_matches(text.lower(), zones, n=1, cutoff=0.8)
        hint = f"did you mean {zones[close[0]]}?" if close else "such as Europe/Rome"
        raise InputError(f"must be a time zone, or the city that it is named after; {hint}")
    return zones[text.lower()]


def as_match(pattern: str, example: str, text: str) -> tuple[str, ...]:
    if not (match := re.fullmatch(pattern, text, re.IGNORECASE | re.ASCII)):
        raise InputError(f"must look like {example} (got {text!r})")
    return match.groups()


def as_choice(choices: Sequence[str], text: str) -> str:
    if text.lower() not in choices:
        raise InputError(f"must be one of {', '.join(choices)} (got {text!r})")
    return text.lower()


@dataclass
class Answers:
    flags: Mapping[str, str | None]
    parameters: Mapping[Role, Sequence[str]]  # each as key=value
    ask: Ask | None
    complain: Callable[[str], None]
    assumed: list[str] = field(default_factory=list)  # the flags whose defaults nobody has seen

    def answer(
        self, flag: str, question: str, default: str, parse: Callable[[str], T], given: str | None = None
    ) -> T:
        given = self.flags.get(flag) if given is None else given
        while given is None and self.ask:
            try:
                return parse(self.ask(question, default).strip() or default)
            except InputError as error:
                self.complain(f"That {error}" if str(error).startswith("must") else str(error))
        if given is None:
            self.assumed += [f"--{flag} {default}"] * (default not in ("none", "no"))
        try:
            return parse(default if given is None else given.strip())
        except InputError as error:
            raise InputError(f"--{flag} {error}") from None

    def number(self, flag: str, question: str, default: str, low: float, high: float) -> float:
        return self.answer(flag, question, default, partial(as_number, low, high))

    def optional(self, flag: str, question: str, parse: Callable[[str], T]) -> T | None:
        return self.answer(
            flag, question, "none", lambda text: None if text.lower() == "none" else parse(text)
        )
