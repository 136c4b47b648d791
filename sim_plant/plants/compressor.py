"""A heat pump with the losses that the controller does not know: its own COP curve, start-up and defrost."""

import math

from controller.model import PlantModel

_WARM_UP_HOURS = 3 / 60  # the time constant of the heat after a start, at full electric power
_FROST_HOURS = 70 / 60  # of full-load running at the worst temperature, between two defrosts
_DEFROST_HOURS = 5 / 60
_DEFROST_TAKES = 0.5  # of the full heat, out of the tank
_AUXILIARY = 0.02  # pumps, fan and electronics, as a share of the full heat
_FADE_PER_K = 0.015  # of an air-source pump's capacity, below 2 °C


def _cop_shape(lift_k: float) -> float:
    lift_k = min(max(lift_k, 15.0), 85.0)
    return 6.8 - 0.12 * lift_k + 0.00063 * lift_k**2


class Compressor:
    """It matches the site's data sheet at one point: full load at 7 °C outside and 45 °C water, or for a
    ground-source pump at its fixed ground and supply temperatures.
    """

    def __init__(self, model: PlantModel) -> None:
        self._model, pump = model, model.pump
        self._ground_c = pump.ground_c if pump.cop_model == "ground_source" else None
        sink_c, source_c = (45.0, 7.0) if self._ground_c is None else (pump.direct_supply_c, self._ground_c)
        self._scale = 1 / (
            1 / float(model.cop(sink_c, source_c)) - min(_AUXILIARY, 0.5 / model.cop(sink_c, source_c))
        )
        self._scale /= _cop_shape(sink_c - source_c)
        self._auxiliary_kw = _AUXILIARY * model.max_heat_kw
        self.running = False
        self._warmth = 0.0
        self._frost = 0.0
        self._defrost_hours_left = 0.0

    def run(
        self, hours: float, asked_kw: float, limit_kw: float | None, flow_c: float, outdoor_c: float
    ) -> tuple[float, float]:
        """The heat and the electric power. Under `limit_kw` the pump turns down, or stops if it cannot."""
        model = self._model
        air = self._ground_c is None
        cop = self._scale * _cop_shape(flow_c - (outdoor_c if self._ground_c is None else self._ground_c))
        fade = max(1 - _FADE_PER_K * max(2 - outdoor_c, 0.0), 0.4) if air else 1.0
        level_kw = min(max(asked_kw, model.min_heat_kw), model.max_heat_kw * fade)
        if limit_kw is not None:
            level_kw = min(level_kw, (limit_kw - self._auxiliary_kw) * cop)
        self.running = asked_kw > 0 and level_kw >= model.min_heat_kw * fade
        if not self.running:
            self._warmth *= math.exp(-hours / (3 * _WARM_UP_HOURS))
            self._frost = max(self._frost - hours * max(outdoor_c - 2, 0.0) / 5, 0.0)
            return 0.0, 0.0
        electric_kw = level_kw / cop + self._auxiliary_kw
        if self._defrost_hours_left > 1e-9:
            self._defrost_hours_left -= hours
            return -_DEFROST_TAKES * level_kw, electric_kw
        if air:  # frost forms fastest in the damp air just above freezing
            severity = max(1 - abs(outdoor_c - 1) / (5 if outdoor_c > 1 else 15), 0.0)
            self._frost += hours / _FROST_HOURS * severity * level_kw / model.max_heat_kw
        if self._frost >= 1:
            self._frost, self._defrost_hours_left = 0.0, _DEFROST_HOURS
        gained = (1 - self._warmth) * -math.expm1(-hours / _WARM_UP_HOURS)
        mean_warmth = 1 - gained * _WARM_UP_HOURS / hours
        self._warmth += gained
        return level_kw * mean_warmth, electric_kw
