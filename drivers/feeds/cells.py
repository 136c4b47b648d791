"""A column of raw cells that knows where each one stands, for messages."""

import re
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from itertools import islice

from controller.errors import InputError

_MOST_NAMES_SHOWN = 30


@dataclass(frozen=True)
class Cells:
    items: Sequence[object]
    place: Callable[[int], str]  # such as "line 12" or "item 3"

    def fault(self, index: int, text: str) -> InputError:
        return InputError(f"{self.place(index)}: {shown(self.items[index])} {text}")


def shown(value: object) -> str:
    """A value from outside, short and safe to print."""
    if isinstance(value, dict | list | tuple):
        return "an object" if isinstance(value, dict) else "a list"
    if isinstance(value, int) and abs(value) > 10**30:
        return "a huge number"
    if value is None or value == "":
        return "an empty value"
    text = value if isinstance(value, str) else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def listed(names: Iterable[object]) -> str:
    first = [shown(name) for name in islice(names, _MOST_NAMES_SHOWN + 1)]
    return ", ".join(first[:_MOST_NAMES_SHOWN]) + (" and more" if len(first) > _MOST_NAMES_SHOWN else "")


def words(name: str) -> list[str]:
    """A name's words, without letter case, accents or punctuation."""
    plain = unicodedata.normalize("NFKD", name[:200]).casefold()
    return re.findall(r"[^\W_]+", re.sub("[\u0300-\u036f]", "", plain))


def name_words(name: str) -> list[str]:
    """As `words`, and parted where the case changes, as in `HourUTC` and `spotPerKwh`. kWh stays whole."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=\d)(?=[A-Z]{3})|(?<=[A-Z])(?=[A-Z][a-z]{2})", " ", name[:200])
    return words(re.sub(r"k W(?![a-gi-z])", " kW", spaced).replace("M Wh", "MWh"))
