"""The Italian market's prices, whose rows count the hours or quarter-hours of a local day."""

from collections.abc import Sequence
from datetime import tzinfo
from xml.etree.ElementTree import Element
from zoneinfo import ZoneInfo

import numpy as np

from controller.core import HOUR_S, Floats, floats
from controller.errors import InputError
from drivers.feeds.cells import Cells, listed, shown
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.samples import Samples
from drivers.feeds.stamps import read_stamps
from drivers.feeds.units import unit_within

GME_ZONE = ZoneInfo("Europe/Rome")
GME_UNIT = unit_within("EUR/MWh", "prices")

_STEPS_S = {"PT15": 900.0, "PT30": 1800.0, "PT60": HOUR_S}
_NOT_PRICES = ("data", "mercato", "ora", "periodo", "granularity")


def ordinal_starts_s(
    days: Cells, ordinals: Cells, steps_s: Floats, zone: tzinfo, options: ReadOptions, notes: list[str]
) -> Floats:
    """Number 1 starts at midnight, and a day has more or fewer of them when the clocks change."""
    midnights = read_stamps(days, options, notes)
    first_s = floats([day.replace(tzinfo=day.tzinfo or zone).timestamp() for day in midnights])
    last_s = floats(
        [day.replace(hour=23, minute=59, tzinfo=day.tzinfo or zone).timestamp() for day in midnights]
    )
    numbers = read_numbers(ordinals, NO_OPTIONS)
    start_s = first_s + (numbers - 1) * steps_s
    if (wrong := ~((numbers >= 1) & (numbers == np.floor(numbers)) & (start_s <= last_s))).any():
        raise ordinals.fault(
            int(wrong.argmax()),
            f"is not an hour or period of that day in {zone}; correct it, or give {options.flag('timezone')}",
        )
    return floats(start_s)


def read_gme(elements: Sequence[Element], options: ReadOptions, notes: list[str]) -> Samples:
    """`elements` are the `Prezzi` or `Prezzi15` rows, with tags in lower case."""
    rows = [{child.tag: (child.text or "").strip() for child in element} for element in elements]
    rows = [row for row in rows if "periodo" in row] or rows
    column = (options.column or "PUN").lower()
    if column not in rows[0]:
        zones = listed(name.upper() for name in rows[0] if name not in _NOT_PRICES)
        raise InputError(
            f"has no zone {shown(column.upper())}; choose one of {zones} with {options.flag('column')}"
        )

    def cells(key: str) -> Cells:
        return Cells([row.get(key) for row in rows], lambda index: f"row {index + 1}")

    by_period = "periodo" in rows[0]
    steps = [
        row.get("granularity", "PT15").upper().removesuffix("M") if by_period else "PT60" for row in rows
    ]
    if unknown := set(steps) - _STEPS_S.keys():
        raise InputError(f"has the granularity {listed(sorted(unknown))}, which is not PT15, PT30 or PT60")
    steps_s = floats([_STEPS_S[step] for step in steps])
    ordinals, prices = cells("periodo" if by_period else "ora"), cells(column)
    start_s = ordinal_starts_s(cells("data"), ordinals, steps_s, GME_ZONE, options, notes)
    values = read_numbers(prices, options, usual_mark=",")
    return Samples("GME XML", column.upper(), start_s, start_s + steps_s, values, prices.place, GME_UNIT)
