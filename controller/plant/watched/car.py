"""A car that charges by itself: at full power, from its arrival to its target."""

from dataclasses import replace

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Inputs
from controller.plant.car import CarComponent
from controller.plant.component import Values
from controller.plant.model import PlantModel
from controller.plant.watched.device import Readings, Watched, values_of, with_load, without_setpoints
from controller.settings.car import Car
from controller.settings.site import Site

_STARTING_S = 600.0  # after its usual arrival, a meter at zero has yet to show the charge
_OVERRUN_HOURS = 0.25  # for which a car that charges beyond its target is expected to go on


class WatchedCar(Watched):
    section, power_key = "car", "car_kw"
    quantities = without_setpoints(CarComponent.quantities)
    columns = CarComponent.columns
    settings: Car

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self._car = CarComponent(model)
        self._percent_per_kwh = 100 / self.settings.capacity_kwh
        self._gain_per_kwh = self.settings.efficiency * self._percent_per_kwh  # at the charger

    @classmethod
    def is_in(cls, site: Site) -> bool:
        return bool(site.car and not site.car.steered)

    def usual_levels(self) -> dict[str, float]:
        return self._car.usual_levels()

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """The present stay goes by the readings, and the later ones by the schedule."""
        now_s, readings = forecast.edges_s[0], values_of(inputs)
        if self.is_running(readings):  # so it is in, whatever its schedule says
            inputs = replace(inputs, readings={**inputs.readings, "car_connected": inputs.readings["car_kw"]})
        forecast = self._car.with_disturbances(forecast, inputs)
        columns, is_in = forecast.columns, self._is_in(now_s, readings)
        is_this_stay = is_in & (forecast.edges_s[:-1] < self._car.schedule.next_trip(now_s).leaves_s)
        rate_kw = np.where(is_this_stay, self.load_kw(now_s, readings, 0.0), self.settings.max_charge_kw)
        percent, target_percent = self._percent(now_s, readings), columns["car_target_percent"]
        if self.is_running(readings) and percent >= target_percent[0]:
            overrun = readings["car_kw"] * _OVERRUN_HOURS * self._gain_per_kwh
            target_percent = np.where(is_this_stay, min(percent + overrun, 100.0), target_percent)

        most_gain = rate_kw * columns["car_present"] * forecast.hours * self._gain_per_kwh
        driven = columns["car_driven_kwh"] * self._percent_per_kwh
        gains, ends = np.zeros(len(forecast)), np.zeros(len(forecast))
        for step in range(len(forecast)):
            percent = max(percent - driven[step], 0.0)
            gains[step] = min(max(target_percent[step] - percent, 0.0), most_gain[step])
            ends[step] = percent = percent + gains[step]
        power_kw = gains / self._gain_per_kwh / forecast.hours
        return with_load(forecast, power_kw).adding(car_kw=power_kw, car_percent=ends)

    def outputs(self, course: Values) -> dict[str, Floats]:
        return {key: course[key] for key in self.columns}

    def load_kw(self, time_s: float, readings: Readings, surplus_kw: float) -> float:
        if self.is_running(readings):
            return readings["car_kw"]
        schedule = self._car.schedule
        is_starting = 0 <= time_s - schedule.last_trip(time_s).returns_s < _STARTING_S
        if not self._is_in(time_s, readings) or ("car_kw" in readings and not is_starting):
            return 0.0
        has_room = self._percent(time_s, readings) < schedule.next_trip(time_s).target_percent - 1e-6
        return self.settings.max_charge_kw if has_room else 0.0

    def own_kw(self, time_s: float, readings: Readings, hours: float) -> float:
        """Its mean power over the coming `hours`, by `car_percent` and whatever its meter says."""
        if not self._car.is_plugged_in(time_s, readings.get("car_connected")):
            return 0.0
        lacking = max(self._car.schedule.next_trip(time_s).target_percent - readings["car_percent"], 0.0)
        return min(lacking / self._gain_per_kwh / hours, self.settings.max_charge_kw)

    def _is_in(self, time_s: float, readings: Readings) -> bool:
        return self.is_running(readings) or self._car.is_plugged_in(time_s, readings.get("car_connected"))

    def _percent(self, time_s: float, readings: Readings) -> float:
        """Of a car that is away, on its return. Without a reading, it has charged since its usual arrival."""
        trip = self._car.schedule.last_trip(time_s)
        returns_with = trip.target_percent - trip.kwh * self._percent_per_kwh
        if not self._is_in(time_s, readings):
            return min(returns_with, readings.get("car_percent", 100.0))
        charged_kwh = self.settings.max_charge_kw * max(time_s - trip.returns_s, 0.0) / HOUR_S
        target_percent = max(self._car.schedule.next_trip(time_s).target_percent, returns_with)
        return readings.get(
            "car_percent", min(returns_with + charged_kwh * self._gain_per_kwh, target_percent)
        )
