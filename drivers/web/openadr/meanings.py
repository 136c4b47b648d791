"""What a payload's values mean for this home: a price per kWh, or a cap on the pump's electric power."""

import math

from controller.core import Series, floats
from controller.errors import InputError
from controller.settings.feeds import OpenAdr
from drivers.feeds.options import ReadOptions
from drivers.feeds.plausible import check_prices
from drivers.feeds.units import unit_named, unit_within
from drivers.mqtt.payloads import number, shown
from drivers.web.openadr.timing import Span
from drivers.web.openadr.wire import Descriptor

_KW_IN = {"KW": 1.0, "W": 0.001, "MW": 1000.0}


def prices_per_kwh(
    spans: list[Span], described: Descriptor | None, settings: OpenAdr, currency: str
) -> list[float]:
    units = described.units if described else None
    if settings.price_unit:
        unit = unit_named(settings.price_unit, "prices", "openadr.price_unit")
    elif stated := unit_within(units or "", "prices"):
        unit = stated
    else:
        raise InputError(
            f"its PRICE is per {shown(units)}, not per kWh or MWh; "
            f"if you know the unit, set openadr.price_unit, such as {currency}/kWh"
        )
    for named in (described and described.currency, unit.currency):
        if named and named.upper() != currency.upper():
            raise InputError(f"its PRICE is in {shown(named)}, but site.currency is {currency}")
    starts_s, ends_s, written = zip(*spans, strict=True)
    values = (floats([number(value) for value in written]) / unit.divisor).round(12)
    options = ReadOptions(unit=settings.price_unit, currency=currency, prefix="openadr.price_")
    series = Series(floats(starts_s), floats(ends_s), values)
    check_prices(series, unit, options, lambda index: f"its PRICE {shown(written[index])}")
    return [float(value) for value in values]


def simple_caps_kw(spans: list[Span], settings: OpenAdr) -> list[float]:
    """Infinite for no cap, which still overrules an event of lower priority."""
    caps_kw = []
    for span in spans:
        if (level := number(span.value)) not in (0, 1, 2, 3):
            raise InputError(f"its SIMPLE level {shown(span.value)} is not 0, 1, 2 or 3")
        if level and settings.simple_caps_kw is None:
            raise InputError(f"its SIMPLE level {level:g} has no meaning yet; set openadr.simple_caps_kw")
        cap_kw = getattr(settings.simple_caps_kw, f"level_{level:.0f}") if level else None
        caps_kw.append(math.inf if cap_kw is None else cap_kw)
    return caps_kw


def limit_caps_kw(spans: list[Span], described: Descriptor | None, settings: OpenAdr) -> list[float]:
    """The limit is the whole site's, so the pump gets what the other load leaves."""
    units = (described.units if described else None) or "KW"
    if not (kw_in := _KW_IN.get(units.upper())):
        raise InputError(f"its IMPORT_CAPACITY_LIMIT is in {shown(units)}, not in KW, W or MW")
    limits_kw = [number(span.value) * kw_in for span in spans]
    if min(limits_kw) < 0:
        raise InputError("its IMPORT_CAPACITY_LIMIT is negative")
    return [max(round(limit_kw - settings.other_load_kw, 6), 0.0) for limit_kw in limits_kw]
