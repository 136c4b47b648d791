"""What the battery, the car and the immersion heater do now: the plan, within the meter's limits."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from controller.core.values import HOUR_S
from controller.estimation.observations import Inputs
from controller.plant.car import is_plugged_in
from controller.plant.grid import battery_range_kw, grid_limits_kw
from controller.plant.model import PlantModel
from controller.problem.plan import Plan

_BALANCED_KW = 0.01
_LEAST_RANGE_HOURS = 1 / 60


@dataclass(frozen=True)
class Powers:
    """None leaves a device to its own controls."""

    battery_kw: float | None = None
    car_kw: float | None = None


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


def surplus_kw(model: PlantModel, inputs: Inputs, at: Moment | None) -> float:
    """The PV less the other load: as measured, or else as planned, or else the usual load and no sun."""
    forecast, house = at.plan.forecast.home if at else None, model.site.household

    def now_kw(name: str, usual_kw: float) -> float:
        if (measured_kw := inputs.value(name)) is not None:
            return measured_kw
        planned_kw = getattr(forecast, name, None)
        return usual_kw if planned_kw is None or at is None else float(planned_kw[at.step])

    return now_kw("pv_kw", 0.0) - now_kw("load_kw", house.load_kw if house else 0.0)


def battery_limits_kw(model: PlantModel, inputs: Inputs, at: Moment | None) -> tuple[float, float] | None:
    """What it can hold until the next cycle; None unless the plan steers it."""
    battery, percent = model.site.battery, inputs.value("battery_percent")
    if not (battery and at and at.plan.home) or percent is None or at.plan.home.battery_percent is None:
        return None
    hours = max(at.interval.total_seconds() / HOUR_S, _LEAST_RANGE_HOURS)
    return battery_range_kw(battery, battery.capacity_kwh * percent / 100, hours)


def relief_kw(model: PlantModel, inputs: Inputs, at: Moment | None) -> float:
    """What the battery is planned to give, and can."""
    limits_kw = battery_limits_kw(model, inputs, at)
    if not (limits_kw and at and at.plan.home):
        return 0.0
    return -max(min(float(at.plan.home.battery_kw[at.step]), 0.0), limits_kw[0])


def powers(
    model: PlantModel,
    now: datetime,
    at: Moment | None,
    inputs: Inputs,
    heating_kw: float,
    cap_kw: float,
    is_promised: bool,
) -> Powers:
    """`heating_kw` is the pump's and the heater's power, which come first. `cap_kw` limits all together."""
    site, spare_kw, (most_in_kw, most_out_kw) = (
        model.site,
        surplus_kw(model, inputs, at),
        grid_limits_kw(model.site),
    )
    room_kw = min(cap_kw, most_in_kw + spare_kw) - heating_kw
    car_kw, taken_kw = _car_kw(model, now, at, inputs, room_kw + relief_kw(model, inputs, at))
    if not (
        site.battery and at and (home := at.plan.home) and (limits_kw := battery_limits_kw(model, inputs, at))
    ):
        return Powers(None, car_kw)
    battery_kw, balancing_kw = float(home.battery_kw[at.step]), spare_kw - heating_kw - taken_kw
    if is_promised:  # it makes up for what the others do otherwise than planned
        battery_kw = float(at.plan.controlled_kw[at.step]) - heating_kw - taken_kw
    elif abs(home.grid_kw[at.step]) < _BALANCED_KW:  # the plan wants nothing of the grid
        battery_kw = balancing_kw
    lowest_kw = balancing_kw - most_out_kw
    if not site.battery.exports:
        lowest_kw = max(lowest_kw, min(balancing_kw, 0.0))
    battery_kw = min(max(battery_kw, lowest_kw), room_kw - taken_kw)
    return Powers(min(max(battery_kw, limits_kw[0]), limits_kw[1]), car_kw)


def _car_kw(
    model: PlantModel, now: datetime, at: Moment | None, inputs: Inputs, room_kw: float
) -> tuple[float | None, float]:
    """Its setpoint, and what it will take. An unplanned car charges by itself, within any limit."""
    car, metered_kw = model.site.car, inputs.value("car_kw")
    if car is None or not is_plugged_in(car, model.site.zone, now.timestamp(), inputs.value("car_connected")):
        return None, metered_kw or 0.0
    home, forecast = (at.plan.home, at.plan.forecast.home) if at else (None, None)
    wanted_kw = car.max_charge_kw
    if (
        at
        and home
        and home.car_percent is not None
        and forecast
        and forecast.car
        and "car_percent" in inputs.readings
    ):
        present = float(forecast.car.present[at.step])
        wanted_kw = at.sliced_kw(float(home.car_kw[at.step]) / present, car.min_charge_kw) if present else 0.0
    elif room_kw >= car.max_charge_kw:
        return None, car.max_charge_kw if metered_kw is None else metered_kw
    power_kw = min(wanted_kw, car.max_charge_kw, room_kw + 1e-6)
    power_kw = power_kw if power_kw >= car.min_charge_kw else 0.0
    return power_kw, power_kw
