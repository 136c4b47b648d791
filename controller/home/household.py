"""What the battery, the car and the immersion heater do now: the plan, within the meter's limits."""

import math
from dataclasses import dataclass
from datetime import datetime, timedelta

from controller.home.car import is_plugged_in
from controller.home.electrics import battery_range_kw, grid_limits_kw
from controller.inputs.observations import Inputs
from controller.model import PlantModel
from controller.planning.plan import Plan
from controller.values import HOUR_S

_BALANCED_KW = 0.01
_LEAST_RANGE_HOURS = 1 / 60


@dataclass(frozen=True)
class Powers:
    """None leaves a device to its own controls."""

    battery_kw: float | None = None
    car_kw: float | None = None

    @property
    def total_kw(self) -> float:
        return (self.battery_kw or 0.0) + (self.car_kw or 0.0)


@dataclass(frozen=True)
class Moment:
    """A moment in a step of the plan that is being followed."""

    plan: Plan
    step: int
    now: datetime
    interval: timedelta  # until the next cycle, at most

    def sliced_kw(self, mean_kw: float, least_kw: float) -> float:
        """A device that cannot run below `least_kw` gives less by running for a part of the step."""
        if mean_kw >= least_kw or mean_kw <= 0:
            return mean_kw
        start_s, end_s = self.plan.forecast.edges_s[self.step : self.step + 2].tolist()
        middle_s = (self.now + self.interval / 2).timestamp()
        return least_kw if middle_s < start_s + (end_s - start_s) * mean_kw / least_kw else 0.0


def powers(
    model: PlantModel, at: Moment, inputs: Inputs, heating_kw: float, cap_kw: float, is_promised: bool
) -> Powers:
    """`heating_kw` is the pump's and the heater's power, which come first. `cap_kw` limits all together."""
    site, home, step = model.site, at.plan.home, at.step
    if home is None or (forecast := at.plan.forecast.home) is None:
        return Powers()
    load_kw, pv_kw = (
        (0.0 if planned is None else float(planned[step])) if measured is None else measured
        for planned, measured in (
            (forecast.load_kw, inputs.value("load_kw")),
            (forecast.pv_kw, inputs.value("pv_kw")),
        )
    )
    most_in_kw, most_out_kw = grid_limits_kw(site)
    room_kw = min(cap_kw, most_in_kw + pv_kw - load_kw) - heating_kw
    percent, least_kw, most_kw = inputs.value("battery_percent"), 0.0, 0.0
    steers_battery = site.battery and percent is not None and home.battery_percent is not None
    if site.battery and percent is not None and steers_battery:
        hours = max(at.interval.total_seconds() / HOUR_S, _LEAST_RANGE_HOURS)
        least_kw, most_kw = battery_range_kw(site.battery, site.battery.capacity_kwh * percent / 100, hours)
    car_kw = _car_kw(model, at, inputs, room_kw - max(min(float(home.battery_kw[step]), 0.0), least_kw))
    if not steers_battery:
        return Powers(None, car_kw)
    others_kw, battery_kw = heating_kw + (car_kw or 0.0), float(home.battery_kw[step])
    if is_promised:  # it makes up for what the others do otherwise than planned
        battery_kw = float(at.plan.controlled_kw[step]) - others_kw
    elif (
        abs(home.grid_kw[step]) < _BALANCED_KW
    ):  # the plan wants nothing of the grid, so it follows the house
        battery_kw = pv_kw - load_kw - others_kw
    battery_kw = min(max(battery_kw, pv_kw - load_kw - others_kw - most_out_kw), room_kw - (car_kw or 0.0))
    return Powers(min(max(battery_kw, least_kw), most_kw), car_kw)


def _car_kw(model: PlantModel, at: Moment, inputs: Inputs, room_kw: float) -> float | None:
    """A car whose charge is not known is left to charge by itself, unless a limit is in the way."""
    car, home, percent = model.site.car, at.plan.home, inputs.value("car_percent")
    if car is None or home is None or (forecast := at.plan.forecast.home) is None or forecast.car is None:
        return None
    if not is_plugged_in(car, model.site.zone, at.now.timestamp(), inputs.value("car_connected")):
        return None
    if percent is None or home.car_percent is None:
        wanted_kw = math.inf
    elif (present := float(forecast.car.present[at.step])) > 0:
        wanted_kw = at.sliced_kw(float(home.car_kw[at.step]) / present, car.min_charge_kw)
    else:
        wanted_kw = 0.0
    if wanted_kw == math.inf and room_kw >= car.max_charge_kw:
        return None
    power_kw = min(wanted_kw, car.max_charge_kw, room_kw + 1e-6)
    return power_kw if power_kw >= car.min_charge_kw else 0.0
