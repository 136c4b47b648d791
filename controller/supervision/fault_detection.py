"""Finds what the time since the last cycle shows of the sensors, the pump and the heater."""

from dataclasses import replace
from datetime import datetime

from controller.core import Inputs
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation
from controller.supervision.cylinder_watch import CylinderWatch
from controller.supervision.watches import OutputWatch, StuckWatch

_TOO_WARM_K, _TOO_COLD_K = 12.0, 30.0


class FaultDetector:
    def __init__(self, model: PlantModel) -> None:
        self._stuck, self._output = StuckWatch(model), OutputWatch(model)
        self._cylinder = CylinderWatch(model.cylinder, model.site.safety) if model.cylinder else None

    def screen(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        """The inputs without the readings that have proved wrong."""
        inputs = self._stuck.filtered(_checked_against_forecast(now, inputs), elapsed)
        if self._cylinder:
            inputs = self._cylinder.filtered(inputs, elapsed)
        self._output.update(inputs, elapsed)
        return inputs

    def noted_in(self, s: Situation) -> Situation:
        heater_rests = bool(self._cylinder and self._cylinder.heater_rests)
        return replace(s, pump_silent=self._output.silent, heater_rests=heater_rests)


def _checked_against_forecast(now: datetime, inputs: Inputs) -> Inputs:
    """A sensor in the sun would switch the heating off. One that reads too cold does less harm."""
    measured_c, forecast_c = inputs.value("outdoor_c"), inputs.known.weather.at(now.timestamp())
    if measured_c is None or forecast_c is None or -_TOO_COLD_K <= measured_c - forecast_c <= _TOO_WARM_K:
        return inputs
    return inputs.without("outdoor_c", f"is {measured_c:g}, too far from the forecast's {forecast_c:g}")
