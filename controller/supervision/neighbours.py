"""Holds the outdoor sensor against the forecast, and meters against what they should follow."""

from dataclasses import replace
from datetime import datetime

from controller.core import DAY_S, Inputs, Series
from controller.estimation.ratings import celsius, setting_advice, sign_advice
from controller.estimation.winter import months_from_midwinter
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed
from controller.settings.household import Battery
from controller.settings.site import Site
from controller.supervision.watches import is_delivering

_TOO_WARM_K, _TOO_COLD_K = 12.0, 30.0
_FORECAST_ERROR_K = 8.0
_FROSTY_DESIGN_C = 3.0
_WARMEST_WINTER_DAY_C, _ABOVE_DESIGN_K = 22.0, 25.0  # as a day's mean; the higher of the two counts
_WINTER_EASING_K = {0: 0.0, 1: 0.0, 2: 4.0}  # by the months from midwinter
_MOVED_PERCENT = 4.0
_LONGEST_DEFROST_S = 900.0


class OutdoorWatch:
    """A sensor in the sun would switch the heating off, and so would a forecast in °F."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._forecast_may_be_fahrenheit = not (site.feeds.weather or site.inputs.weather.unit)
        self._refusal: str | None = None  # of the forecast, until the sensor agrees with it

    def filtered(self, now: datetime, inputs: Inputs) -> Inputs:
        measured_c, forecast_c = inputs.value("outdoor_c"), inputs.known.weather.at(now.timestamp())
        if measured_c is not None and forecast_c is not None:
            if self._forecast_may_be_fahrenheit and _is_fahrenheit(forecast_c, measured_c):
                advice = setting_advice(self._site, "weather", "unit: F")
                self._refusal = f"is far warmer than outdoor_c, and seems to be in °F; {advice}"
            elif forecast_c - measured_c <= _TOO_WARM_K:
                self._refusal = None
            if not (self._refusal or -_TOO_COLD_K <= measured_c - forecast_c <= _TOO_WARM_K):
                return inputs.without("outdoor_c", self._too_far(measured_c, forecast_c))
        if not self._refusal:
            return self._held_against_winter(now, inputs)
        known = replace(inputs.known, weather=Series.empty())
        return replace(inputs, known=known).with_problem("weather", self._refusal)

    def _held_against_winter(self, now: datetime, inputs: Inputs) -> Inputs:
        """A sensor and a forecast that are both in °F agree. A warm spell may be real, so this only tells."""
        site, now_s = self._site, now.timestamp()
        design_c, months = site.building.design_outdoor_c, months_from_midwinter(site, now)
        if design_c > _FROSTY_DESIGN_C or months is None or months not in _WINTER_EASING_K:
            return inputs
        known = inputs.known
        days = {"weather": known.weather.between(now_s, now_s + DAY_S)}
        if "outdoor_c" in inputs.readings:
            days["outdoor_c"] = known.measured_outdoor.between(now_s - DAY_S, now_s + DAY_S)
        days = {name: day for name, day in days.items() if len(day)}
        is_stated = {
            "weather": not self._forecast_may_be_fahrenheit,
            "outdoor_c": "unit" in site.inputs.outdoor_c.model_fields_set,
        }
        day = next((day for day in days.values() if day.end_s[-1] - day.start_s[0] >= DAY_S / 2), None)
        if day is None or any(is_stated[name] for name in days):
            return inputs
        warmest_c = max(_WARMEST_WINTER_DAY_C, design_c + _ABOVE_DESIGN_K) + _WINTER_EASING_K[months]
        if (mean_c := day.values.mean()) > warmest_c:
            text = f"is about {mean_c:.0f} all day, too warm for this site's winter; if it is in °F"
            for name in days:
                advice = setting_advice(site, name, "unit: F")
                inputs = inputs.with_problem(name, f"{text}, {advice}, or else `unit: C`")
        return inputs

    def _too_far(self, measured_c: float, forecast_c: float) -> str:
        text = f"is {measured_c:g}, too far from the forecast's {forecast_c:g}"
        if self._site.inputs.outdoor_c.unit == "C" and _is_fahrenheit(measured_c, forecast_c):
            return f"{text}; if it is in °F, {setting_advice(self._site, 'outdoor_c', 'unit: F')}"
        return text


def _is_fahrenheit(value: float, other_c: float) -> bool:
    """Whether the two are far apart as they stand, and much nearer with the first in °F."""
    apart_k = value - other_c
    return apart_k > _TOO_WARM_K and abs(celsius(value) - other_c) <= min(apart_k / 3, _FORECAST_ERROR_K)


class BatteryWatch:
    """A meter has the wrong sign if the charge keeps moving against it."""

    def __init__(self, site: Site, battery: Battery) -> None:
        self._kwh_per_percent = battery.capacity_kwh / 100
        self._why = f"has the opposite sign of the charge's change; {sign_advice(site, 'battery_kw')}"
        self._from_percent: float | None = None
        self._metered_percent = 0.0
        self._is_inverted = False

    def filtered(self, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        percent, power_kw = inputs.value("battery_percent"), inputs.value("battery_kw")
        if percent is None or power_kw is None or self._from_percent is None or not elapsed.situation:
            self._from_percent, self._metered_percent = percent, 0.0
        else:
            self._metered_percent += power_kw * elapsed.hours / self._kwh_per_percent
            if abs(moved_percent := percent - self._from_percent) >= _MOVED_PERCENT:
                if 0.6 < abs(share := self._metered_percent / moved_percent) < 1.6:
                    self._is_inverted = share < 0
                self._from_percent, self._metered_percent = percent, 0.0
        return inputs.without("battery_kw", self._why) if self._is_inverted else inputs


class HeatMeterWatch:
    """A meter has the wrong sign if a pump that is asked for heat takes it back for longer than a defrost."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._why = f"is negative while the pump heats; {sign_advice(model.site, 'heat_pump_kw')}"
        self._negative_s = 0.0

    def filtered(self, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        if (heat_kw := inputs.value("heat_pump_kw")) is None:
            return inputs
        if is_delivering(self._model, heat_kw):
            self._negative_s = 0.0
        elif (
            elapsed.commanded and 0 < elapsed.commanded.pump_kw / 2 < -heat_kw
        ):  # more than a dead pump loses
            self._negative_s += elapsed.seconds
        return inputs.without("heat_pump_kw", self._why) if self._negative_s > _LONGEST_DEFROST_S else inputs
