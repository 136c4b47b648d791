"""Compares what was commanded with what the sensors show, to find a stuck sensor or a silent pump."""

from dataclasses import dataclass

from controller.core import HOUR_S, Inputs
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat
from controller.solvers.dynamic.tank_steps import deliver, tank_step

_STUCK_K = 5.0  # a reading that stays put while the tank should have moved this far is stuck
_STUCK_LEAST_S = 1200.0
_MISSING_K = 3.0  # a tank that lags this far behind, as if there were no pump, shows a silent pump
_TRIAL_K = 8.0  # the pump's share of the tank's change, after which the comparison starts afresh
_RECOVERED_K = 1.0
_FLAT_K = 0.1


def is_delivering(model: PlantModel, measured_kw: float) -> bool:
    return measured_kw > min(0.05 * model.max_heat_kw, 0.5 * model.pump.lowest_heat_kw)


def _tank_after(model: PlantModel, tank_c: float, heat: Heat, demand_kw: float, hours: float) -> float:
    wanted_kw = max(demand_kw - heat.boiler_kw, 0.0)
    return deliver(tank_step(model.tank, hours), tank_c, heat.circuit_kw, wanted_kw)[1]


class StuckWatch:
    """A sensor is trusted again as soon as its value moves."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._value_c: float | None = None
        self._expected_c = 0.0
        self._stuck = False

    def filtered(self, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        limit_s = self._model.site.safety.stuck_hours * HOUR_S
        still_s = {name: (r.at - r.unchanged_since).total_seconds() for name, r in inputs.readings.items()}
        for name in ("outdoor_c", "room_c", "cylinder_c"):
            if still_s.get(name, 0.0) >= limit_s:
                inputs = inputs.stuck_at(name)
        if not self._model.tank or (tank_c := inputs.value("tank_c")) is None:
            return inputs
        if tank_c != self._value_c:
            self._value_c, self._expected_c, self._stuck = tank_c, tank_c, False
        elif elapsed.commanded is None:  # nothing is known of what the plant does
            self._stuck |= still_s["tank_c"] >= limit_s
        elif elapsed.seconds > 0:
            given = elapsed.commanded, elapsed.demand_kw, elapsed.hours
            self._expected_c = _tank_after(self._model, self._expected_c, *given)
            self._stuck |= abs(self._expected_c - tank_c) >= _STUCK_K and still_s["tank_c"] >= _STUCK_LEAST_S
        return inputs.stuck_at("tank_c") if self._stuck else inputs


@dataclass
class _Trial:
    start_c: float
    with_pump_c: float
    without_pump_c: float


class OutputWatch:
    """Tells when the pump is asked for heat and gives none: by its meter, or else by the tank."""

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self.silent = False
        self._asked_in_vain_s = 0.0
        self._not_asked_s = 0.0
        self._trial: _Trial | None = None
        self._lowest_c = float("inf")
        self._metered_none = False  # kept after it expires, as some meters publish only a change
        self._low: tuple[float, float] | None = None  # a cold tank's first temperature, and seconds since

    def update(self, inputs: Inputs, elapsed: Elapsed) -> None:
        safety, commanded, elapsed_s = self._model.site.safety, elapsed.commanded, elapsed.seconds
        tank_c, measured_kw = inputs.value("tank_c"), inputs.value("heat_pump_kw")
        asked = commanded if commanded and commanded.pump_kw > 0 else None
        self._asked_in_vain_s = self._asked_in_vain_s + elapsed_s if asked else 0.0
        self._not_asked_s = 0.0 if asked else self._not_asked_s + elapsed_s
        if measured_kw is not None:
            # A pump that is asked for next to nothing, or that faces a full tank, may rightly give nothing.
            full = self._model.tank and tank_c is not None and tank_c > self._model.tank.max_c - _MISSING_K
            is_excused = asked and (full or not is_delivering(self._model, asked.pump_kw / 2))
            self._metered_none = not is_delivering(self._model, abs(measured_kw))
            working = bool(is_excused) or is_delivering(self._model, measured_kw)
            lacking = not working
        else:
            working = tank_c is not None and self.silent and tank_c >= self._lowest_c + _RECOVERED_K
            self._metered_none &= not working
            lacking = self._tank_lags(tank_c, asked, elapsed.demand_kw, elapsed.hours)
            lacking |= self._stays_low(tank_c if asked and asked.circuit_kw else None, elapsed_s)
            lacking |= self._metered_none
        if working or self._not_asked_s >= safety.retry_minutes * 60:
            self.silent, self._asked_in_vain_s, self._trial = False, 0.0, None
        elif lacking and self._asked_in_vain_s >= safety.no_output_minutes * 60:
            self.silent = True
        self._lowest_c = min(self._lowest_c, tank_c) if self.silent and tank_c is not None else float("inf")

    def _stays_low(self, tank_c: float | None, elapsed_s: float) -> bool:
        """A tank below `supply_c` feeds nothing, so a working pump has to raise it."""
        if not self._model.tank or tank_c is None or tank_c > self._model.tank.supply_c - _FLAT_K / 10:
            self._low = None
            return False
        is_flat = self._low and tank_c <= self._low[0] + _FLAT_K
        self._low = (self._low[0], self._low[1] + elapsed_s) if self._low and is_flat else (tank_c, 0.0)
        return self._low[1] >= self._model.site.safety.no_output_minutes * 60

    def _tank_lags(self, tank_c: float | None, asked: Heat | None, demand_kw: float, hours: float) -> bool:
        trial = self._trial
        if not self._model.tank or tank_c is None:
            self._trial = None
            return False
        lags = False
        if asked and trial and hours > 0:
            no_pump = Heat(0.0, asked.boiler_kw)
            trial.with_pump_c = _tank_after(self._model, trial.with_pump_c, asked, demand_kw, hours)
            trial.without_pump_c = _tank_after(self._model, trial.without_pump_c, no_pump, demand_kw, hours)
            pump_k = trial.with_pump_c - trial.without_pump_c
            missing_k = trial.with_pump_c - tank_c
            lags = missing_k >= max(_MISSING_K, 0.8 * pump_k) and tank_c < trial.start_c + 0.5
            if lags or pump_k < _TRIAL_K:
                return lags
        self._trial = _Trial(tank_c, tank_c, tank_c)
        return lags
