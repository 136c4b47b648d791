"""Notices a column in °F whose values could each pass as °C."""

from collections.abc import Sequence

import numpy as np

from controller.errors import InputError
from controller.estimation.judges import BOILING_C
from controller.estimation.ratings import rating_of
from controller.settings.site import Site
from drivers.feeds.cells import shown
from drivers.files.history_columns import Track
from drivers.files.history_names import celsius_flag, fahrenheit_flag, states_celsius

_HOT_WATER_C = 80.0  # no stove or collector holds a store above this most of the time
_HOT_DAYS_C, _HOTTEST_C = 32.0, 47.0  # outside: the median, and the warmest tenth
_HEAT_PER_KW = {"heat_pump_kw": 1.0, "electric_kw": 2.0}  # at least
_HEATING_SHARE = 0.25  # of the design load: more than hot water takes


def check_degrees(tracks: Sequence[Track], site: Site, notes: list[str]) -> None:
    """A column that is stated to be in °C only draws a note, unless it boils."""
    for track in tracks:
        source, values = track.source, track.values[track.values != 0]
        if source.scale.symbol != "°C" or not len(values):
            continue
        usual_c = float(np.median(values))
        if source.name == "outdoor_c":
            is_wrong = usual_c > _HOT_DAYS_C or np.quantile(values, 0.9) > _HOTTEST_C
            is_wrong |= usual_c > site.building.heating_off_c + 2 and _heats_the_house(tracks, site)
        else:
            is_wrong = usual_c > max(rating_of(site, source.name).usual_high, _HOT_WATER_C)
        if not is_wrong:
            continue
        text = (
            f"{shown(source.heading)} is usually {usual_c:.0f}, too warm for {source.name} at this site; "
            f"if it is in °F, give {fahrenheit_flag(source)}"
        )
        if usual_c >= BOILING_C:
            raise InputError(text)
        if not (states_celsius(source) or _is_set_to_celsius(site, source.name)):
            raise InputError(f"{text}, or else {celsius_flag(source)}")
        notes.append(text)


def _is_set_to_celsius(site: Site, name: str) -> bool:
    source = site.inputs.source(name)
    return "unit" in source.model_fields_set and source.unit == "C"


def _heats_the_house(tracks: Sequence[Track], site: Site) -> bool:
    meters = {track.source.name: track for track in tracks if len(track.values)}
    if not (name := next((name for name in _HEAT_PER_KW if name in meters), None)):
        return False
    meter = meters[name]
    mean_kw = np.average(meter.values, weights=meter.end_s - meter.start_s + 1e-9)
    return bool(_HEAT_PER_KW[name] * mean_kw > _HEATING_SHARE * site.building.design_load_kw)
