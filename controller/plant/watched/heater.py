"""A cylinder whose immersion heater only its own controls switch, as in the pump's legionella programme."""

from collections.abc import Iterator
from datetime import datetime, timedelta

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Inputs, Quantity, floats
from controller.plant.component import Values
from controller.plant.cylinder import OWN_HEATER, CylinderComponent
from controller.plant.legionella import ABOVE_TARGET_K
from controller.plant.situation import Heat
from controller.plant.thermostat import CYLINDER_BELOW_MAX_K
from controller.plant.watched.device import RUNNING_KW, Readings, Watched, values_of, with_load
from controller.settings.heat_stores import Legionella
from controller.settings.site import Site

_LONGEST_S = 6 * HOUR_S  # a heater that runs this soon after the programme's start runs for it


def heater_kw(commanded: Heat, readings: Readings) -> float:
    """By its command, or by the meter of a watched one."""
    metered_kw = readings.get("immersion_kw", 0.0)
    return metered_kw if metered_kw > RUNNING_KW else commanded.immersion_kw


class WatchedHeater(CylinderComponent, Watched):
    power_key = "immersion_kw"
    quantities = (
        *(each for each in CylinderComponent.quantities if each.key != "immersion_kw"),
        Quantity("immersion_kw", "meter", plausible=(0.0, 1500.0), sleeps=True),
    )

    @classmethod
    def is_in(cls, site: Site) -> bool:
        return bool(site.cylinder and site.cylinder.immersion_kw and not site.cylinder.immersion_steered)

    def is_running(self, readings: Readings) -> bool:
        legionella = self.settings.legionella
        return bool(legionella and legionella.programme) and super().is_running(readings)

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """The pump fills the cylinder for the programme, so the taps never depend on the heater's heat."""
        forecast, store, edges_s = super().with_disturbances(forecast, inputs), self._store, forecast.edges_s
        if not ((legionella := self.settings.legionella) and legionella.programme):
            return forecast
        columns, rated_kw = forecast.columns, self.settings.immersion_kw or 0.0
        floor_c, ceiling_c = columns["cylinder_floor_c"].copy(), columns["cylinder_ceiling_c"]
        cylinder_c, power_kw = inputs.readings["cylinder_c"].value, np.zeros(len(forecast))
        for start_s in self._starts_s(legionella, edges_s[0] - _LONGEST_S, edges_s[-1]):
            first = max(int(edges_s.searchsorted(start_s, side="right")) - 1, 0)
            from_c = ceiling_c[first - 1] if first else max(cylinder_c, store.max_c)
            if start_s <= edges_s[0] and self.is_running(values_of(inputs)):
                start_s, from_c = edges_s[0], cylinder_c
            elif first and not self.model.autonomous_pump:
                floor_c[first - 1] = store.max_c - CYLINDER_BELOW_MAX_K
            lift_k = max(legionella.temperature_c + ABOVE_TARGET_K - from_c, 0.0)
            end_s = start_s + HOUR_S * lift_k * store.capacity_kwh_per_k / rated_kw
            power_kw += rated_kw * np.diff(edges_s.clip(start_s, end_s)) / np.diff(edges_s)
            ceiling_c = np.maximum(ceiling_c, self._heated_c(forecast, power_kw, first, from_c))
        return with_load(forecast, power_kw).adding(
            **{OWN_HEATER: power_kw},
            cylinder_floor_c=floor_c,
            cylinder_ceiling_c=ceiling_c,
            legionella=np.maximum(columns["legionella"], power_kw > 0),
        )

    def outputs(self, course: Values) -> dict[str, Floats]:
        return super().outputs(course) | {"immersion_kw": course.get(OWN_HEATER, course["immersion_kw"])}

    def _heated_c(self, forecast: Forecast, power_kw: Floats, first: int, from_c: float) -> Floats:
        """The cylinder's course from step `first` on, without the pump."""
        course_c = np.full(len(forecast), -np.inf)
        net_kw = power_kw - forecast.columns["hot_water_kw"]
        for step in range(first, len(forecast)):
            course_c[step] = from_c = self._store.after(from_c, net_kw[step], forecast.hours[step]) + 1e-3
        return floats(course_c)

    def _starts_s(self, legionella: Legionella, from_s: float, until_s: float) -> Iterator[float]:
        start = legionella.last_start(datetime.fromtimestamp(from_s, self.model.site.zone))
        while (start := start + timedelta(weeks=1)).timestamp() < until_s:
            yield start.timestamp()
