"""The heat pump, whose valve turns to the cylinder for a share of the time."""

import math
from dataclasses import dataclass, replace

from controller.plant.model import PlantModel
from sim_plant.plant.flows import Timestep
from sim_plant.plant.machines import Machine, rated

_WARM_UP_HOURS = 3 / 60  # the time constant of the heat after a start, at full electric power
_FROST_HOURS = 70 / 60  # of full-load running at the worst temperature, between two defrosts
_DEFROST_HOURS = 5 / 60
_DEFROST_TAKES = 0.5  # of the full heat, out of the tank
_FADE_PER_K = 0.015  # of an air-source pump's capacity, below 2 °C
_REST_HOURS = 10 / 60  # after it has stopped because nothing takes its least heat


@dataclass(slots=True)
class Duty:
    heat_kw: float
    cylinder_share: float = 0.0
    circuit_c: float = 0.0  # the water that it makes for the tank or the house
    coil_c: float = 0.0
    max_electric_kw: float | None = None
    may_back_up: bool = True  # by its heater, while the compressor can run

    @property
    def flow_c(self) -> float:
        return self.circuit_c + self.cylinder_share * (self.coil_c - self.circuit_c)


class IdealPump:
    """It has the site's map, or else the power of a `machine`."""

    def __init__(self, model: PlantModel, machine: Machine | None) -> None:
        self._model, self._machine = model, machine
        self.running = False

    def run(self, at: Timestep, duty: Duty) -> tuple[float, float]:
        """The heat and the electric power. Below its minimum it runs for a part of the step."""
        model, standby_kw = self._model, self._model.performance.standby_kw
        self.running = duty.heat_kw > 0
        if not self.running:
            return 0.0, standby_kw
        heat_kw = model.given_kw(duty.heat_kw, duty.flow_c, at.outdoor_c)
        least_kw, full_kw, _ = model.heat_range(at.outdoor_c, duty.flow_c)
        if not duty.may_back_up:
            heat_kw = min(heat_kw, float(full_kw))
        level_kw = max(heat_kw, float(least_kw))
        share = heat_kw / level_kw
        return heat_kw, share * self._electric_kw(level_kw, duty, at.outdoor_c) + (1 - share) * standby_kw

    def _electric_kw(self, heat_kw: float, duty: Duty, outdoor_c: float) -> float:
        model, pump = self._model, self._model.performance
        if self._machine is None or pump.heater_alone(outdoor_c):
            sinks_c = duty.circuit_c, duty.coil_c
            return float(model.shared_electric_kw(heat_kw, duty.cylinder_share, *sinks_c, outdoor_c))
        compressor_kw = min(heat_kw, float(pump.compressor_kw(duty.flow_c, outdoor_c)))
        source_c = outdoor_c if pump.ground_c is None else pump.ground_c
        return self._machine(compressor_kw, duty.flow_c, source_c) + heat_kw - compressor_kw


class RealisticPump:
    """It has its own power curve, start-up and defrost."""

    def __init__(self, model: PlantModel, machine: Machine | None) -> None:
        self._model, self._machine = model, machine or rated(model)
        self._uses_air = model.pump.cop_model != "ground_source"
        self.running = False
        self._warmth = self._frost = 0.0
        self._rest_hours_left = self._defrost_hours_left = 0.0

    def run(self, at: Timestep, duty: Duty) -> tuple[float, float]:
        """The heat and the electric power. The back-up heater gives what is asked beyond the capacity."""
        pump, fade = self._model.performance, self._fade(duty.flow_c, at.outdoor_c)
        is_cut_off = at.outdoor_c <= pump.cutoff_c
        heat_kw, electric_kw = self._compress(at, replace(duty, heat_kw=0.0) if is_cut_off else duty, fade)
        lacking_kw = duty.heat_kw - (0.0 if is_cut_off else fade * pump.max_heat_kw)
        allowed_kw = math.inf if duty.max_electric_kw is None else duty.max_electric_kw - electric_kw
        backup_kw = pump.backup_kw if duty.may_back_up or is_cut_off else 0.0
        heater_kw = max(min(lacking_kw, backup_kw, allowed_kw), 0.0)
        return heat_kw + heater_kw, electric_kw + heater_kw or pump.standby_kw

    def _fade(self, flow_c: float, outdoor_c: float) -> float:
        """The share of `max_heat_kw` that it can give: by the site's map, where that says anything of it."""
        pump = self._model.performance
        if pump.fades or pump.capacity_kw < pump.max_heat_kw:
            return float(pump.compressor_kw(flow_c, outdoor_c)) / pump.max_heat_kw
        return max(1 - _FADE_PER_K * max(2 - outdoor_c, 0.0), 0.4) if self._uses_air else 1.0

    def _compress(self, at: Timestep, duty: Duty, fade: float) -> tuple[float, float]:
        """Under an electric limit it turns down, or stops if it cannot."""
        model = self._model
        hours, outdoor_c = at.hours, at.outdoor_c
        least_kw = float(model.heat_range(outdoor_c, duty.flow_c).least_kw)
        if self.running and 0 < duty.heat_kw < min(least_kw, model.heat_range(outdoor_c).least_kw) - 1e-9:
            self._rest_hours_left = _REST_HOURS
        asked_kw = 0.0 if self._rest_hours_left > 1e-9 else duty.heat_kw
        self._rest_hours_left -= hours
        temperatures_c = duty.flow_c, outdoor_c if self._uses_air else model.pump.ground_c
        level_kw = min(max(asked_kw, least_kw), model.max_heat_kw * fade)
        if asked_kw and duty.max_electric_kw is not None:
            level_kw = self._turned_down_kw(level_kw, duty.max_electric_kw, *temperatures_c)
        self.running = asked_kw > 0 and level_kw >= min(model.min_heat_kw * fade, least_kw)
        if not self.running:
            self._warmth *= math.exp(-hours / (3 * _WARM_UP_HOURS))
            self._frost = max(self._frost - hours * max(outdoor_c - 2, 0.0) / 5, 0.0)
            return 0.0, 0.0
        electric_kw = self._machine(level_kw, *temperatures_c)
        if self._defrost_hours_left > 1e-9:
            self._defrost_hours_left -= hours
            return -_DEFROST_TAKES * level_kw, electric_kw
        if self._uses_air:  # frost forms fastest in the damp air just above freezing
            severity = max(1 - abs(outdoor_c - 1) / (5 if outdoor_c > 1 else 15), 0.0)
            self._frost += hours / _FROST_HOURS * severity * level_kw / model.max_heat_kw
        if self._frost >= 1:
            self._frost = 0.0
            self._defrost_hours_left = _DEFROST_HOURS
        gained = (1 - self._warmth) * -math.expm1(-hours / _WARM_UP_HOURS)
        mean_warmth = 1 - gained * _WARM_UP_HOURS / hours
        self._warmth += gained
        return level_kw * mean_warmth, electric_kw

    def _turned_down_kw(self, heat_kw: float, limit_kw: float, flow_c: float, source_c: float) -> float:
        if self._machine(heat_kw, flow_c, source_c) <= limit_kw:
            return heat_kw
        low_kw, high_kw = 0.0, heat_kw
        while high_kw - low_kw > 1e-10:
            middle_kw = (low_kw + high_kw) / 2
            fits = self._machine(middle_kw, flow_c, source_c) <= limit_kw
            low_kw, high_kw = (middle_kw, high_kw) if fits else (low_kw, middle_kw)
        return low_kw
