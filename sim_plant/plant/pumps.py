"""The heat pump, whose valve turns to the cylinder for a share of the time."""

import math
from dataclasses import dataclass

from controller.plant.model import PlantModel
from sim_plant.plant.flows import Timestep

_WARM_UP_HOURS = 3 / 60  # the time constant of the heat after a start, at full electric power
_FROST_HOURS = 70 / 60  # of full-load running at the worst temperature, between two defrosts
_DEFROST_HOURS = 5 / 60
_DEFROST_TAKES = 0.5  # of the full heat, out of the tank
_AUXILIARY = 0.02  # pumps, fan and electronics, as a share of the full heat
_FADE_PER_K = 0.015  # of an air-source pump's capacity, below 2 °C
_REST_HOURS = 10 / 60  # after it has stopped because nothing takes its least heat


@dataclass(slots=True)
class Duty:
    heat_kw: float
    cylinder_share: float = 0.0
    circuit_c: float = 0.0  # the water that it makes for the tank or the house
    coil_c: float = 0.0
    max_electric_kw: float | None = None


class IdealPump:
    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self.running = False

    def run(self, at: Timestep, duty: Duty) -> tuple[float, float]:
        """The heat and the electric power. Below its minimum it runs for a part of the step."""
        self.running = duty.heat_kw > 0
        if not self.running:
            return 0.0, 0.0
        level_kw = max(duty.heat_kw, self._model.min_heat_kw)
        sinks_c = duty.circuit_c, duty.coil_c
        electric_kw = self._model.shared_electric_kw(level_kw, duty.cylinder_share, *sinks_c, at.outdoor_c)
        return duty.heat_kw, float(electric_kw) * duty.heat_kw / level_kw


def _cop_shape(lift_k: float) -> float:
    lift_k = min(max(lift_k, 15.0), 85.0)
    return 6.8 - 0.12 * lift_k + 0.00063 * lift_k**2


class RealisticPump:
    """It has its own COP curve, start-up and defrost, and matches the site's data sheet at one point: full
    load at 7 °C outside and 45 °C water, or for a ground-source pump at its fixed temperatures.
    """

    def __init__(self, model: PlantModel) -> None:
        self._model = model
        self._uses_air = model.pump.cop_model != "ground_source"
        sink_c = 45.0 if self._uses_air else model.pump.direct_supply_c
        source_c = 7.0 if self._uses_air else model.pump.ground_c
        rated_per_kw = 1 / float(model.cop(sink_c, source_c))
        compressor_per_kw = rated_per_kw - min(_AUXILIARY, rated_per_kw / 2)
        self._scale = 1 / compressor_per_kw / _cop_shape(sink_c - source_c)
        self._auxiliary_kw = _AUXILIARY * model.max_heat_kw
        self.running = False
        self._warmth = self._frost = 0.0
        self._rest_hours_left = self._defrost_hours_left = 0.0

    def run(self, at: Timestep, duty: Duty) -> tuple[float, float]:
        """The heat and the electric power. Under an electric limit it turns down, or stops if it cannot."""
        model = self._model
        hours, outdoor_c = at.hours, at.outdoor_c
        if self.running and 0 < duty.heat_kw < model.min_heat_kw - 1e-9:
            self._rest_hours_left = _REST_HOURS
        asked_kw = 0.0 if self._rest_hours_left > 1e-9 else duty.heat_kw
        self._rest_hours_left -= hours
        flow_c = duty.circuit_c + duty.cylinder_share * (duty.coil_c - duty.circuit_c)
        cop = self._scale * _cop_shape(flow_c - (outdoor_c if self._uses_air else model.pump.ground_c))
        fade = max(1 - _FADE_PER_K * max(2 - outdoor_c, 0.0), 0.4) if self._uses_air else 1.0
        level_kw = min(max(asked_kw, model.min_heat_kw), model.max_heat_kw * fade)
        if duty.max_electric_kw is not None:
            level_kw = min(level_kw, (duty.max_electric_kw - self._auxiliary_kw) * cop)
        self.running = asked_kw > 0 and level_kw >= model.min_heat_kw * fade
        if not self.running:
            self._warmth *= math.exp(-hours / (3 * _WARM_UP_HOURS))
            self._frost = max(self._frost - hours * max(outdoor_c - 2, 0.0) / 5, 0.0)
            return 0.0, 0.0
        electric_kw = level_kw / cop + self._auxiliary_kw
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
