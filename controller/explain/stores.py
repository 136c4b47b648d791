"""Why the plan does what it does. Of all that runs, it names the largest shift in time."""

from collections.abc import Callable
from itertools import takewhile

from controller.core import instant, iso
from controller.explain.ahead import LEAST_KW, Ahead, Step, clock_time
from controller.explain.heating import heating, is_charging_the_tank
from controller.plant.car_schedule import CarSchedule
from controller.plant.model import PlantModel
from controller.settings.car import Car
from controller.settings.comfort import Comfort

_NOTABLE_KW, _SUNNY_KW = 0.2, 0.5
_AHEAD_K = 0.3  # beyond the band's margin, the rooms are warmer than comfort needs


def largest_shift(model: PlantModel, ahead: Ahead) -> str:
    step, site = ahead.step, model.site
    for_heat = ahead.at_heat_pump_meter(has_pv=site.tariff.wiring != "parallel")
    if step.get("legionella"):
        return "Disinfecting the hot water: its legionella cycle is due"
    per_heat = step["electric_kw"] / step["heat_pump_kw"] if step["heat_pump_kw"] else 0.0
    water_kw = step.get("cylinder_kw", 0.0) * per_heat
    shifts: list[tuple[float, str]] = []  # the electricity that each takes, and its sentence
    if site.car and site.car.steered and step.get("car_kw", 0.0) > LEAST_KW:
        shifts.append((step["car_kw"], f"Charging the car: {_why_car(site.car, ahead)}"))
    battery_kw = step.get("battery_kw", 0.0) if site.battery and site.battery.steered else 0.0
    if battery_kw > _NOTABLE_KW:
        shifts.append((battery_kw, f"Charging the battery: {_why_battery(ahead)}"))
    if _heats_water(step) and (model.immersion_kw or step["cylinder_kw"] > LEAST_KW):
        shifts.append((water_kw + step["immersion_kw"], f"Heating the hot water: {_why_water(for_heat)}"))
    if is_charging_the_tank(model, step):
        shifts.append((step["electric_kw"] - water_kw, heating(model, for_heat)))
    elif (mass := site.building.mass) and (reason := _why_warm_ahead(mass.comfort, for_heat)):
        shifts.append((step["electric_kw"] - water_kw, f"Warming the rooms ahead: {reason}"))
    if shifts:
        return max(shifts)[1]
    if battery_kw < -_NOTABLE_KW:
        return _discharging(ahead)
    if not site.building.mass or (step["heat_demand_kw"] > LEAST_KW and (site.tank or site.boiler)):
        return heating(model, for_heat)
    if step["heat_demand_kw"] > LEAST_KW:
        return f"Heating the rooms: they are to stay above {step['room_min_c']:g} °C"
    run = for_heat.next_run(_heats_rooms)
    until = f"until {ahead.when(run[0])}" if run else "for as far as the plan reaches"
    return f"Letting the rooms coast: {for_heat.cheaper(run) or f'they need no heat {until}'}"


def _heats_rooms(step: Step) -> bool:
    return bool(step["heat_demand_kw"] > LEAST_KW)


def _heats_water(step: Step) -> bool:
    return bool(step.get("cylinder_kw", 0.0) + step.get("immersion_kw", 0.0) > LEAST_KW)


def _spare_sun_kw(step: Step) -> float:
    return float(step.get("pv_kw", 0.0) - step.get("load_kw", 0.0))


def _sun(step: Step) -> str | None:
    """Only while the grid gives little of what is used."""
    if (spare_kw := _spare_sun_kw(step)) > _SUNNY_KW and step["grid_kw"] < spare_kw / 2:
        return f"the sun gives {spare_kw:.1f} kW more than the household uses"
    return None


def _pause(ahead: Ahead, runs: Callable[[Step], bool]) -> list[Step]:
    """The next steps in which it does not run, and which the present ones therefore provide for."""
    return ahead.next_run(lambda step: not runs(step))


def _why_car(car: Car, ahead: Ahead) -> str:
    trip = CarSchedule(car, ahead.zone).next_trip(ahead.now.timestamp())
    leaves = instant(trip.leaves_s)
    stay = takewhile(lambda step: step["time"] < iso(leaves), ahead.later)
    needs = f"it is to hold {trip.target_percent:g} % by {clock_time(leaves, ahead.now, ahead.zone)}"
    reason = _sun(ahead.step) or ahead.dearer(step for step in stay if step["car_kw"] <= LEAST_KW)
    return f"{needs}, and {reason}" if reason else needs


def _why_battery(ahead: Ahead) -> str:
    using = ahead.next_run(lambda step: step["battery_kw"] < -LEAST_KW)
    later = "it is kept for after the plan's end"
    if using:
        later = f"it will serve the home from {ahead.when(using[0])}"
    return _sun(ahead.step) or ahead.dearer(using) or later


def _why_water(ahead: Ahead) -> str:
    pause = _pause(ahead, _heats_water)
    lasts = f"this will last until {ahead.when(pause[-1], 'end')}" if pause else "the taps need it"
    return _sun(ahead.step) or ahead.dearer(pause) or lasts


def _why_warm_ahead(comfort: Comfort, ahead: Ahead) -> str | None:
    """None unless the rooms are heated beyond what the band asks for now."""
    step = ahead.step
    margin_k = step.get("room_margin_k", comfort.margin_k)
    if not _heats_rooms(step) or step["room_c"] < step["room_min_c"] + margin_k + _AHEAD_K:
        return None
    for later in takewhile(lambda later: later["room_min_c"] >= step["room_min_c"], ahead.later):
        if later["room_min_c"] > step["room_c"] - margin_k:
            return f"they are to be at {later['room_min_c']:g} °C by {ahead.when(later, 'end')}"
    pause = _pause(ahead, _heats_rooms)
    rest = f"the heating can then rest from {ahead.when(pause[0])}" if pause else None
    return _sun(step) or ahead.dearer(pause) or rest


def _discharging(ahead: Ahead) -> str:
    doing = "Selling from the battery" if ahead.step["grid_kw"] < -_NOTABLE_KW else "Drawing on the battery"
    refill = ahead.next_run(lambda step: step["battery_kw"] > LEAST_KW)
    if refill and _sun(refill[len(refill) // 2]):
        return f"{doing}: the sun is expected to refill it from {ahead.when(refill[0])}"
    return f"{doing}: {ahead.cheaper(refill) or 'its charge is worth more now than later'}"
