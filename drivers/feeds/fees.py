"""Whether a price is bare, includes fees and taxes, or is paid for exports, as its name tells."""

import re
from collections.abc import Iterable
from typing import Literal

from drivers.feeds.cells import name_words

Role = Literal["bare", "all_in", "export"]

_TAX = r"(vat|tax|taxes|fees|charges|gst|mwst|ust|steuern?|btw|moms|mva|alv|iva|tva)"
_ROLES: dict[Role, re.Pattern[str]] = {
    "export": re.compile(r"\b(export|feed ?in|outgoing|sell(ing)?|einspeis\w*|teruglever\w*)\b"),
    "all_in": re.compile(
        rf"\b((inc|incl|including|inkl|with|mit|met) {_TAX}|tax included|all ?in|total(t|e|price)?|retail"
        r"|gross|brutto\w*|gesamt\w*|endpreis|ttc)\b"
    ),
    "bare": re.compile(r"^energy$|\b(spot\w*|market ?price|wholesale|day ?ahead|borsen\w*)\b"),
}
_UNTAXED = re.compile(rf"\b(ex|exc|excl|excluding|exkl|without|ohne) {_TAX}\b")


def role_of(name: str) -> Role | None:
    """None for a name that tells nothing. A retail price without its VAT is neither bare nor all-in."""
    text = " ".join(name_words(name))
    roles = (role for role, pattern in _ROLES.items() if pattern.search(text))
    return next((role for role in roles if role != "all_in" or not _UNTAXED.search(text)), None)


def only_with_role(names: Iterable[str], role: Role) -> str | None:
    found = [name for name in names if role_of(name) == role]
    return found[0] if len(found) == 1 else None
