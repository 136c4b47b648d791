"""Judges an input's values one after another, as a wrong unit shows in some and passes in others."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import instant
from controller.errors import InputError
from controller.estimation.ratings import celsius, rating_of, setting_advice, within
from controller.settings.links import quantity_key
from controller.settings.site import Site

_POWER_ON_C, _NEAR_K = 85.0, 3.0  # what a DS18B20 reports before its first conversion
_STORES = ("tank_c", "cylinder_c")
BOILING_C = 100.0
_RISE_K = 10.0  # from one reading to the next
_FAR_ABOVE_K = 15.0
_IDLE_KW = 0.05
_FAR_BEYOND = 3.0  # times the rating: no mere overload
_STRIKES = 3
_DOUBTED, _LONG_DOUBTED = timedelta(hours=1), timedelta(days=7)
_LEAST_LOAD_W = 20.0
_COMPUTED_NOISE_KW = 1.0  # of a load that is itself a difference of meters
_NEARLY_EMPTY_PERCENT = 10.0


class WrongUnitError(InputError):
    """The readings before this one cannot be trusted either."""


class Judge:
    def __init__(self, site: Site, name: str) -> None:
        self._site, self._name, self._rating = site, name, rating_of(site, name)
        self.doubt: str | None = None  # about the last value that passed

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        """The value to go by. A refused one raises `InputError`."""
        return within(self._site, self._name, self._rating, value)

    def _advice(self, settings: str) -> str:
        return setting_advice(self._site, self._name, settings)


class PowerJudge(Judge):
    """A meter that has shown watts is not believed when its value is small enough to pass as kW.

    One in kW gives itself away by more decimals than the large values had, which were then glitches.
    """

    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        self._large: set[float] = set()  # since the last value that was believed
        self._large_at = instant(0)
        self._decimals = -math.inf  # the most of any believed value

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        rating, is_load = self._rating, self._name == "load_kw"
        if is_load and last is not None and self._decimals >= 0:
            rating = replace(rating, noise=max(rating.noise, _COMPUTED_NOISE_KW))
        try:
            power_kw = within(self._site, self._name, rating, value)
        except InputError as error:
            if _FAR_BEYOND * rating.high < abs(value) <= 1000 * rating.high and self._strike(value, at):
                raise WrongUnitError(str(error)) from None
            raise
        decimals = math.inf if is_load and power_kw < _LEAST_LOAD_W else _decimals(value)
        if self._large and abs(at - self._large_at) > self._doubted_for:
            self._large.clear()
        self.doubt = self._in_watts(max(self._decimals, decimals) if abs(power_kw) > 0 else self._decimals)
        if abs(power_kw) < _IDLE_KW:
            return power_kw
        if self.doubt:
            raise WrongUnitError(f"{value:g} {self.doubt}")
        self._large.clear()
        self._decimals = max(self._decimals, decimals)
        return power_kw

    @property
    def _doubted_for(self) -> timedelta:
        return _LONG_DOUBTED if len(self._large) >= _STRIKES else _DOUBTED

    def _strike(self, value: float, at: datetime) -> bool:
        """Returns whether the meter is now taken to be in watts."""
        if len(self._large) < 4 * _STRIKES:
            self._large.add(value)
        self._large_at = at
        if len(self._large) >= _STRIKES:
            self._decimals = -math.inf
        return self._in_watts(self._decimals) is not None

    def _in_watts(self, decimals: float) -> str | None:
        if not self._large or decimals > max(map(_decimals, self._large)):
            return None
        return f"seems to be in W, as it has read {max(self._large, key=abs):g}; {self._advice('unit: W')}"


def _decimals(value: float) -> float:
    return next((places for places in range(6) if round(value, places) == value), 6)


class TemperatureJudge(Judge):
    """Water far above its maximum is believed of a sensor that has shown a usual value in °C before."""

    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        source = site.inputs.source(name)
        self._may_be_fahrenheit = source.unit == "C"
        self._is_proved = "unit" in source.model_fields_set
        self._has_shown_fahrenheit = False

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        rating, self.doubt = self._rating, None
        step_k = math.inf if last is None else abs(value - last)
        if value == _POWER_ON_C and step_k > _NEAR_K and quantity_key(self._name) != "room_c":
            raise InputError("a sudden 85 is a sensor's power-on code")
        fits_fahrenheit = self._may_be_fahrenheit and rating.holds(celsius(value))
        if not (value > rating.usual_high and fits_fahrenheit):
            value = super().passed(value, at, last)
            self._is_proved, self._has_shown_fahrenheit = True, False
            return value
        text = f"{value:g} is far above {rating.basis or 'any room'}"
        advice = f"if it is in °F, {self._advice('unit: F')}"
        if self._is_incredible(value, step_k):
            self._has_shown_fahrenheit = True
            if value > rating.high:
                text = f"{value:g} is outside the plausible range, {rating.low:g} to {rating.high:g}"
            raise (WrongUnitError if self._name in _STORES else InputError)(f"{text}; {advice}")
        if value > rating.usual_high + (_FAR_ABOVE_K if self._is_proved else 0.0) and self._name in _STORES:
            self.doubt = f"reads {value:g}, above {rating.basis}, so it is not heated; {advice}"
        return value

    def _is_incredible(self, value: float, step_k: float) -> bool:
        if self._has_shown_fahrenheit or value > self._rating.high:
            return True
        return step_k > _RISE_K and (value >= BOILING_C or (value > _POWER_ON_C and not self._is_proved))


class ChargeJudge(Judge):
    """A charge between 0 and 1 is a fraction, unless it has come down to there."""

    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        self._is_fraction = self._is_low = False
        self._may_run_empty = name == "battery_percent" and site.battery and site.battery.min_percent <= 1

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        percent, self.doubt = super().passed(value, at, last), None
        if percent > 1:
            self._is_fraction, self._is_low = False, percent <= _NEARLY_EMPTY_PERCENT
        elif not self._is_low and (0 < percent < 1 or self._is_fraction):
            scale = 100 * self._site.inputs.source(self._name).scale
            text = f"seems to be a fraction, and not in percent; {self._advice(f'scale: {scale:g}')}"
            self._is_fraction, self.doubt = True, text
            if percent and not self._may_run_empty:
                raise WrongUnitError(f"{value:g} {text}")
        return percent


def judge_of(site: Site, name: str) -> Judge:
    key = quantity_key(name)
    if key.endswith("_kw") and key != "grid_limit_kw" and site.inputs.source(name).unit == "kW":
        return PowerJudge(site, name)
    if key.endswith("_c"):
        return TemperatureJudge(site, name)
    return (ChargeJudge if key.endswith("_percent") else Judge)(site, name)
