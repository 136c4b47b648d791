"""Finds what the time since the last cycle shows of the sensors, the pump and the heater."""

from dataclasses import replace
from datetime import datetime

from controller.core import Inputs
from controller.estimation.sensors import max_age_s
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Situation
from controller.supervision.car_watch import CarWatch
from controller.supervision.cylinder_watch import CylinderWatch
from controller.supervision.neighbours import BatteryWatch, HeatMeterWatch, OutdoorWatch
from controller.supervision.watches import OutputWatch, StuckWatch


class FaultDetector:
    def __init__(self, model: PlantModel) -> None:
        self._stuck, self._output = StuckWatch(model), OutputWatch(model)
        self._outdoor, self._tank_age_s = OutdoorWatch(model.site), max_age_s(model.site, "tank_c")
        self._heat_meter = HeatMeterWatch(model)
        self._battery = BatteryWatch(model.site, model.site.battery) if model.site.battery else None
        self._car = CarWatch(model) if model.site.car else None
        self._cylinder = CylinderWatch(model.cylinder, model.site.safety) if model.cylinder else None

    def screen(self, now: datetime, inputs: Inputs, elapsed: Elapsed) -> Inputs:
        """The inputs without the readings that have proved wrong."""
        inputs = self._stuck.filtered(self._outdoor.filtered(now, inputs), elapsed)
        inputs = self._heat_meter.filtered(inputs, elapsed)
        if self._battery:
            inputs = self._battery.filtered(inputs, elapsed)
        if self._car:
            inputs = self._car.filtered(now, inputs)
        if self._cylinder:
            inputs = self._cylinder.filtered(inputs, elapsed)
        tank = inputs.readings.get("tank_c")
        tank_rests = tank and (now - tank.at).total_seconds() > self._tank_age_s  # and so shows no lag
        self._output.update(inputs.without("tank_c", "") if tank_rests else inputs, elapsed)
        return inputs

    def noted_in(self, s: Situation) -> Situation:
        heater_rests = bool(self._cylinder and self._cylinder.heater_rests)
        return replace(s, pump_silent=self._output.silent, heater_rests=heater_rests)
