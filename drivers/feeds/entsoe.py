"""ENTSO-E's document of day-ahead prices (A44)."""

import re
from xml.etree.ElementTree import Element

import numpy as np

from controller.core import Series, floats, instant, iso
from controller.errors import InputError
from drivers.feeds.cells import Cells, shown
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.samples import MAX_ROWS, Samples, read_times
from drivers.feeds.units import Unit, unit_named

_SEQUENCE = "classificationsequence_attributeinstancecomponent.position"


def read_entsoe(root: Element, notes: list[str]) -> Samples:
    """Tags are in lower case and have no namespace. Where resolutions overlap, the finest counts."""
    reason = " ".join(text.text or "" for text in root.iterfind("reason/text"))
    if root.tag.startswith("acknowledgement") and "no matching data" not in reason.lower():
        raise InputError(f"is ENTSO-E's report of an error: {shown(reason)}")
    layers: dict[int, dict[float, float]] = {}
    units: set[Unit] = set()
    room = MAX_ROWS
    for series in root.iterfind("timeseries"):
        if (
            _text(series, _SEQUENCE, "1") != "1"
            or _text(series, "contract_marketagreement.type", "A01") != "A01"
        ):
            notes.append("a series from an auction other than the coupled day-ahead market is left out")
            continue
        name = (
            f"{_text(series, 'currency_unit.name', 'EUR')}/{_text(series, 'price_measure_unit.name', 'MWH')}"
        )
        units.add(unit_named(name, "prices", "price_Measure_Unit.name"))
        for period in series.iterfind("period"):
            step_s, prices = _period(period, _text(series, "curvetype") == "A03", room)
            room -= len(prices)
            layer = layers.setdefault(step_s, {})
            for start_s, price in prices.items():
                if layer.setdefault(start_s, price) != price:
                    raise InputError(
                        f"gives two prices for {iso(instant(start_s))}; ask for one bidding zone"
                    )
    if len(units) > 1:
        raise InputError("mixes currencies or units; ask for one bidding zone")
    merged = Series.empty()
    for step_s in sorted(layers, reverse=True):
        starts_s = sorted(layers[step_s])
        if (np.diff(starts_s) < step_s).any():
            raise InputError("has periods that overlap; ask for one bidding zone")
        values = floats([layers[step_s][start_s] for start_s in starts_s])
        merged = merged.updated(Series(floats(starts_s), floats(starts_s) + step_s, values))
    return Samples(
        "ENTSO-E XML",
        "price.amount",
        merged.start_s,
        merged.end_s,
        merged.values,
        lambda index: f"the point at {iso(instant(merged.start_s[index]))}",
        next(iter(units), None),
    )


def _text(element: Element, path: str, default: str = "") -> str:
    return (element.findtext(path) or "").strip().upper() or default


def _period(period: Element, omits_repeats: bool, room: int) -> tuple[int, dict[float, float]]:
    """The period's step, and each price by its start."""
    edges = Cells(
        [_text(period, f"timeinterval/{edge}") for edge in ("start", "end")], lambda _: "timeInterval"
    )
    (first_s, end_s), _ = read_times(edges, None, np.zeros(2), ReadOptions(default_timezone="UTC"), [])
    place = f"the period from {iso(instant(first_s))}"
    if not (match := re.fullmatch(r"PT([1-9][0-9]?)([MH])", _text(period, "resolution"))):
        raise InputError(f"{place}: its resolution is not one such as PT15M or PT60M")
    step_s = int(match[1]) * (60 if match[2] == "M" else 3600)
    count, rest_s = divmod(int(end_s - first_s), step_s)
    if count < 1 or rest_s:
        raise InputError(f"{place}: does not last a whole number of steps")
    if count > room:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows")
    points = period.findall("point")
    amounts = Cells([_text(point, "price.amount") for point in points], lambda i: f"{place}, point {i + 1}")
    given: dict[int, float] = {}
    for index, price in enumerate(read_numbers(amounts, NO_OPTIONS).tolist()):
        position = _text(points[index], "position")
        if (
            not re.fullmatch("[0-9]{1,7}", position)
            or not 1 <= int(position) <= count
            or int(position) in given
        ):
            raise InputError(f"{amounts.place(index)}: needs a position of its own, from 1 to {count}")
        if np.isnan(price):
            raise InputError(f"{amounts.place(index)}: has no price.amount")
        given[int(position)] = price
    if omits_repeats and given:
        for number in range(min(given) + 1, count + 1):
            given.setdefault(number, given[number - 1])
    return step_s, {float(first_s) + (number - 1) * step_s: price for number, price in given.items()}
