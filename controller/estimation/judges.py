"""Judges an input's values one after another, as a wrong unit shows in some and passes in others."""

import math
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import instant
from controller.errors import InputError
from controller.estimation.ratings import Rating, celsius, outside, rating_of, setting_advice, within
from controller.settings.links import quantity_key
from controller.settings.site import Site

_POWER_ON_C, _NEAR_K = 85.0, 3.0  # what a DS18B20 reports before its first conversion
_IMPORTS = ("load_kw", "grid_kw", "grid_import_kw")
_STORES = ("tank_c", "cylinder_c")
BOILING_C = 100.0
_RISE_K = 10.0  # from one reading to the next
_FAR_ABOVE_K = 15.0
_IDLE_KW = 0.05
_FAR_BEYOND = 3.0  # times the rating: no mere overload
_STRIKES = 3
_DOUBTED, _LONG_DOUBTED = timedelta(hours=1), timedelta(days=7)
_LEAST_LOAD_W = 20.0
_FASTEST_CHARGER_KW = 500.0  # which a car may report from the road; in W, none charges so slowly
_NO_VALUE = ("65535", "32767", "32768")  # a register's code, wherever its scale puts the point
_COMPUTED_NOISE_KW = 1.0  # of a load that is itself a difference of meters
_NEARLY_EMPTY_PERCENT = 10.0


class WrongUnitError(InputError):
    """The readings before this one cannot be trusted either."""


class Judge:
    def __init__(self, site: Site, name: str) -> None:
        self._site, self._name, self._rating = site, name, rating_of(site, name)
        self.doubt: str | None = None  # about the last value that passed
        self.text_unit = ""  # that the present value came with, in lower case

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        """The value to go by. A refused one raises `InputError`."""
        return within(self._site, self._name, self._rating, value)

    @property
    def _is_stated(self) -> bool:
        return bool(self.text_unit) or "unit" in self._site.inputs.source(self._name).model_fields_set

    @property
    def is_fahrenheit(self) -> bool:
        return False

    def _advice(self, settings: str) -> str:
        return setting_advice(self._site, self._name, settings)


class PowerJudge(Judge):
    """A meter that has shown watts is not believed when its value is small enough to pass as kW.

    It shows them by starting with a large value, or by several in a row. One in kW gives itself away by
    more decimals than those had, which were then glitches.
    """

    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        self._large: set[float] = set()  # since the last value that was believed
        self._large_at = instant(0)
        self._decimals = -math.inf  # the most of any believed value
        self._was_beyond = False

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        was_beyond, self._was_beyond = self._was_beyond, value > self._rating.high
        try:
            power_kw = within(self._site, self._name, self._present_rating, value)
        except InputError as error:
            is_far_beyond = abs(value) > _FAR_BEYOND * self._rating.high
            if is_far_beyond and self._may_be_watts(value) and self._strike(value, at):
                raise WrongUnitError(str(error)) from None
            if is_far_beyond or not (was_beyond and self._may_be_overload(value)):
                raise
            self.doubt = f"reads {value:g} again, far above {self._rating.basis}; it is taken as an overload"
            return value
        if self._large and abs(at - self._large_at) > self._doubted_for:
            self._large.clear()
        decimals = max(self._decimals, self._decimals_of(power_kw))
        self.doubt = self._in_watts(decimals)
        if abs(power_kw) < _IDLE_KW:
            return power_kw
        if self.doubt:
            raise WrongUnitError(f"{value:g} {self.doubt}")
        self._large.clear()
        self._decimals = decimals
        return power_kw

    @property
    def _present_rating(self) -> Rating:
        has_right_sign = self._name == "load_kw" and self._decimals >= 0
        return replace(self._rating, noise=_COMPUTED_NOISE_KW) if has_right_sign else self._rating

    @property
    def _doubted_for(self) -> timedelta:
        return _LONG_DOUBTED if len(self._large) >= _STRIKES else _DOUBTED

    def _decimals_of(self, power_kw: float) -> float:
        """No house draws just a few watts, so such a load is surely in kW."""
        is_sure = self._name == "load_kw" and 0 < power_kw < _LEAST_LOAD_W
        return math.inf if is_sure else _decimals(power_kw)

    def _may_be_watts(self, value: float) -> bool:
        is_code = f"{abs(value):g}".replace(".", "") in _NO_VALUE
        is_on_the_road = self._name == "car_kw" and value <= _FASTEST_CHARGER_KW
        return abs(value) <= 1000 * self._rating.high and not (self._is_stated or is_code or is_on_the_road)

    def _may_be_overload(self, value: float) -> bool:
        return self._name in _IMPORTS and value > 0 and self._decimals > _decimals(value)

    def _strike(self, value: float, at: datetime) -> bool:
        """Returns whether the meter is now taken to be in watts."""
        if len(self._large) < 4 * _STRIKES:
            self._large.add(value)
        self._large_at = at
        if len(self._large) >= _STRIKES:
            self._decimals = -math.inf
        return self._in_watts(self._decimals) is not None

    def _in_watts(self, decimals: float) -> str | None:
        is_believed = self._is_stated or self._decimals >= 0
        if is_believed or not self._large or decimals > max(map(_decimals, self._large)):
            return None
        return f"seems to be in W, as it has read {max(self._large, key=abs):g}; {self._advice('unit: W')}"


class LoadInWattsJudge(Judge):
    """No house draws just a few watts."""

    _has_shown_watts = False

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        watts = round(1000 * value, 6)
        self._has_shown_watts |= watts >= _LEAST_LOAD_W
        if not self._has_shown_watts and watts > 0 and _decimals(watts):
            raise InputError(f"{watts:g} W is too little for a house; {self._advice('unit: kW')}")
        rating = replace(self._rating, noise=_COMPUTED_NOISE_KW) if self._has_shown_watts else self._rating
        return within(self._site, self._name, rating, value)


def _decimals(value: float) -> float:
    return next((places for places in range(6) if round(value, places) == value), 6)


class TemperatureJudge(Judge):
    """Water far above its maximum is believed of a sensor that has shown a usual value in °C before.

    One incredible value, however often it comes, is a glitch. A sensor that moves about up there is in °F.
    """

    def __init__(self, site: Site, name: str) -> None:
        super().__init__(site, name)
        self._is_celsius = site.inputs.source(name).unit == "C"
        self._is_proved = self._has_shown_fahrenheit = False
        self._refused: float | None = None  # since the last value that passed
        self._first_at: datetime | None = None

    @property
    def is_fahrenheit(self) -> bool:
        return self.text_unit == "f" or not self._is_celsius or self._has_shown_fahrenheit

    def passed(self, value: float, at: datetime, last: float | None) -> float:
        rating, self.doubt, self._first_at = self._rating, None, self._first_at or at
        step_k = math.inf if last is None else abs(value - last)
        if value == _POWER_ON_C and step_k > _NEAR_K and quantity_key(self._name) != "room_c":
            raise InputError("a sudden 85 is a sensor's power-on code")
        if not (self._is_celsius or self.text_unit):
            return self._from_fahrenheit(super().passed(value, at, last))
        self._is_proved |= self._is_stated
        if self.text_unit == "f" or not (value > rating.usual_high and rating.holds(celsius(value))):
            value = super().passed(value, at, last)
            self._is_proved, self._has_shown_fahrenheit, self._refused = True, False, None
            return value
        advice = f"if it is in °F, {self._advice('unit: F')}"
        # A cold tank in °F passes for a hot one, and would never be heated.
        stays_hot = self._name == "tank_c" and not self._is_proved and at - self._first_at >= _DOUBTED
        if stays_hot or self._is_incredible(value, step_k):
            is_no_glitch = stays_hot or last is None or self._refused not in (None, value)
            self._has_shown_fahrenheit |= is_no_glitch and not self._is_stated
            self._refused = value
            refusal = WrongUnitError if self._has_shown_fahrenheit and self._name in _STORES else InputError
            if value > rating.high:
                raise refusal(f"{outside(rating, value)}; {advice}")
            otherwise = "" if self._is_proved else ", or else `unit: C`"
            raise refusal(f"{value:g} is far above {rating.basis or 'any room'}; {advice}{otherwise}")
        if value > rating.usual_high + (_FAR_ABOVE_K if self._is_proved else 0.0) and self._name in _STORES:
            self.doubt = f"is {value:g}, above {rating.basis}, so it is not heated; {advice}"
        self._refused = None
        return value

    def _is_incredible(self, value: float, step_k: float) -> bool:
        if self._has_shown_fahrenheit or value > self._rating.high:
            return True
        return step_k > _RISE_K and (value >= BOILING_C or (value > _POWER_ON_C and not self._is_proved))

    def _from_fahrenheit(self, value_c: float) -> float:
        """A value that would be usual as it was sent is believed, as the cold may be real."""
        sent = 32 + 1.8 * value_c
        self._has_shown_fahrenheit |= sent > self._rating.usual_high
        if not self._has_shown_fahrenheit and self._rating.usual_high < math.inf and sent > 0:
            self.doubt = f"is {sent:g} °F, or {value_c:.0f} °C; if it is in °C, {self._advice('unit: C')}"
        return value_c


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
                refusal = InputError if last and last > 1 else WrongUnitError  # that one was no fraction
                raise refusal(f"{value:g} {text}")
        return percent


def judge_of(site: Site, name: str) -> Judge:
    key = quantity_key(name)
    if key.endswith("_kw") and key != "grid_limit_kw" and site.inputs.source(name).unit == "kW":
        return PowerJudge(site, name)
    if key == "load_kw" and site.inputs.load_kw.unit == "W":
        return LoadInWattsJudge(site, name)
    if key.endswith("_c"):
        return TemperatureJudge(site, name)
    return (ChargeJudge if key.endswith("_percent") else Judge)(site, name)
