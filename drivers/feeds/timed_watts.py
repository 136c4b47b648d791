"""PV power as an object from times to watts, as Forecast.Solar and Open-Meteo Solar Forecast give it."""

from typing import Any

from controller.errors import InputError
from drivers.feeds.cells import Cells, shown
from drivers.feeds.numbers import read_numbers
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import MAX_ROWS, Samples, read_times, unit_of
from drivers.feeds.solar_times import as_moments
from drivers.feeds.stamps import is_stamp
from drivers.feeds.units import unit_within
from drivers.feeds.zones import zone_named

# Publishers disagree on whether a time starts or ends the interval of these, so only the power is read.
_ENERGIES = {"watt_hours_period", "watt_hours", "watt_hours_day", "wh_period", "wh_hours"}
_NO_ENERGY = "holds energy by time, which leaves open what interval each time means; give watts instead"


def holds_watts(fields: dict[str, Any]) -> bool:
    """`fields` is the object itself, one that has it as `watts`, or Forecast.Solar's whole reply."""
    is_reply = "result" in fields and isinstance(fields.get("message"), dict)
    is_named = any(isinstance(fields.get(name), dict) for name in ("watts", *_ENERGIES))
    return is_reply or is_named or is_stamp(next(iter(fields), ""))


def read_watts(fields: dict[str, Any], options: ReadOptions, notes: list[str]) -> Samples:
    zone_name = _within(fields, "message", "info", "timezone")
    zone = zone_named(zone_name, "message.info.timezone") if isinstance(zone_name, str) else None
    watts = fields.get("result", fields)
    if not isinstance(watts, dict):
        raise InputError(f"is the service's report of an error: {shown(_within(fields, 'message', 'text'))}")
    if isinstance(watts.get("watts"), dict):
        watts = watts["watts"]
    elif _ENERGIES.intersection(watts):
        raise InputError(_NO_ENERGY)
    if len(watts) > MAX_ROWS:
        raise InputError(f"has more than the limit of {MAX_ROWS} rows")
    times = Cells(list(watts), lambda index: f"item {index + 1}")
    values = read_numbers(Cells(list(watts.values()), times.place), options)
    start_s, end_s = read_times(times, None, values, options, notes, zone)
    samples = Samples("watts by time", "watts", start_s, end_s, values, times.place, unit_within("W", "pv"))
    if (unit := unit_of(samples, "pv", options)) and unit.is_energy:
        raise InputError(_NO_ENERGY)
    return as_moments(samples, notes)


def _within(value: Any, *keys: str) -> Any:
    for key in keys:
        value = value.get(key) if isinstance(value, dict) else None
    return value
