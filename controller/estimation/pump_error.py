"""How the pump's metered power compares with what was expected of it: just now, and over the last days."""

import math
from dataclasses import dataclass, replace

import numpy as np

from controller.core import HOUR_S, Inputs, Reading, Value, floats
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat, Situation
from controller.problem import Plan

_WARM_UP_HOURS = 0.5  # the time constant with which its water follows a rise in its power
_SAMPLE_HOURS = 0.25  # of running
_KEPT_SAMPLES = 192
_LEAST_KW = 0.1
_FADE_HOURS = 2.5 / 60
_LONGEST_LAG_S = 300.0
_LEAST_GAIN, _MOST_GAIN = 0.5, 2.0


@dataclass(frozen=True)
class PumpSample:
    """Means over a quarter-hour in which it was to run: by command or, on its own controls, by the plan."""

    expected_kw: float
    metered_kw: float
    rise_kw: float  # the part of `expected_kw` that its water had not yet followed


def live_meter(inputs: Inputs, s: Situation) -> Reading | None:
    """The pump's meter, if it is quick enough to steer by. It may keep silent while the pump rests."""
    if (meter := inputs.pump_meter) is None:
        return None
    lag_s = max((s.now - meter.at).total_seconds(), meter.span_s - s.hours * HOUR_S)
    rests = meter.value < _LEAST_KW and not (s.pump.running or meter.span_s)
    return meter if rests or lag_s <= _LONGEST_LAG_S else None


class PumpError:
    """`gain` is the metered power over the expected one, in the last minutes of running."""

    def __init__(self, model: PlantModel, samples: tuple[PumpSample, ...]) -> None:
        self._model, self.samples = model, samples
        self._hours, self._sums_kwh = 0.0, np.zeros(3)  # of the open sample
        self._followed_kw = 0.0
        self.gain = _gain(samples[-1].metered_kw, samples[-1].expected_kw) if samples else 1.0

    def update(self, inputs: Inputs, elapsed: Elapsed, plan: Plan | None) -> None:
        """Time in shadow mode, or without a meter, tells nothing."""
        before, heat, hours = elapsed.situation, elapsed.commanded, elapsed.hours
        if not (before and heat and (meter := live_meter(inputs, before))):
            return
        if not self._model.autonomous_pump:
            expected_kw = self._commanded_kw(before, inputs, heat)
        else:
            step = plan.forecast.step_at(before.now) if plan and before.planned else None
            expected_kw = 0.0 if plan is None or step is None else plan.electric_kw.item(step)
        rise_kw = expected_kw - self._followed_kw
        self._followed_kw += rise_kw * -math.expm1(-hours / _WARM_UP_HOURS)
        if expected_kw < _LEAST_KW:
            return
        self.gain += (_gain(meter.value, expected_kw) - self.gain) * -math.expm1(-hours / _FADE_HOURS)
        self._hours += hours
        mean_rise_kw = max(rise_kw, 0.0) * unfollowed(0.0, hours)
        self._sums_kwh += hours * floats([expected_kw, meter.value, mean_rise_kw])
        if self._hours >= _SAMPLE_HOURS - 1e-6:
            means_kw = (round(kwh / self._hours, 4) for kwh in self._sums_kwh.tolist())
            self.samples = (*self.samples, PumpSample(*means_kw))[-_KEPT_SAMPLES:]
            self._hours, self._sums_kwh = 0.0, np.zeros(3)

    def _commanded_kw(self, before: Situation, inputs: Inputs, heat: Heat) -> float:
        """With the stores at their mean."""
        model = self._model
        if not heat.pump_kw:
            return 0.0
        stores = (
            key for key in ("tank_c", "cylinder_c") if key in before.readings and key in inputs.readings
        )
        means_c = {key: (before.readings[key] + inputs.readings[key].value) / 2 for key in stores}
        meanwhile = replace(before, readings={**before.readings, **means_c})
        return meanwhile.pump_electric_kw(model, meanwhile.given(model, heat))


def unfollowed(since_hours: Value, hours: Value) -> Value:
    """The mean share of a rise that the water lags by, over `hours` that begin so long after it."""
    share = np.maximum(hours / _WARM_UP_HOURS, 1e-9)
    return np.exp(-since_hours / _WARM_UP_HOURS) * -np.expm1(-share) / share


def _gain(metered_kw: float, expected_kw: float) -> float:
    return min(max(metered_kw / expected_kw, _LEAST_GAIN), _MOST_GAIN)
