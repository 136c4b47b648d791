"""Of all that runs, the largest shift in time comes first."""

from collections.abc import Iterator
from itertools import takewhile
from operator import itemgetter

from controller.core import instant, iso
from controller.explain import without
from controller.explain.activity import Activity
from controller.explain.ahead import LEAST_KW, Ahead
from controller.explain.claim import NOTABLE_KW, Cause, Claim, less, more
from controller.explain.heating import heating, stores_heat
from controller.plant.car_schedule import CarSchedule
from controller.plant.model import PlantModel
from controller.report import State
from controller.settings.car import Car

_USUAL_COP = 3.0
_CAR, _BATTERY = itemgetter("car_kw"), itemgetter("battery_kw")


def shifts(model: PlantModel, state: State, activity: Activity, ahead: Ahead) -> Iterator[Claim]:
    """A boost, a block and a legionella cycle outrank any power."""
    heat, for_heat = activity.heat, ahead.at_heat_pump_meter()
    of_heating = heating(model, state, activity, for_heat)
    disinfects = ahead.step.get("legionella") and (heat.immersion_kw or heat.cylinder_kw)
    if disinfects or state.signals.get("heat_pump", "normal") != "normal":
        yield of_heating
    found: list[tuple[float, Claim]] = []  # with the electricity that each takes
    car_kw, battery_kw = (activity.powers.get(key, 0.0) for key in ("car_kw", "battery_kw"))
    if model.site.car and car_kw > LEAST_KW and "car_kw" in ahead.step:
        found.append((car_kw, _charging_car(model.site.car, ahead)))
    if battery_kw > NOTABLE_KW and "battery_kw" in ahead.step:
        using = ahead.next_run(lambda step: step["battery_kw"] < -LEAST_KW)
        causes = [*ahead.to_hasten(using or ahead.later), ahead.peak()]
        found.append((battery_kw, Claim("Charging the battery", more(_BATTERY), causes)))
    if stores_heat(model, heat, for_heat):
        found.append((heat.pump_kw / _USUAL_COP + heat.immersion_kw, of_heating))
    if found:
        yield max(found, key=itemgetter(0))[1]
    if battery_kw < -NOTABLE_KW and "battery_kw" in ahead.step:
        yield _discharging(activity, ahead)
    yield of_heating


def _charging_car(car: Car, ahead: Ahead) -> Claim:
    trip = CarSchedule(car, ahead.problem.model.site.zone).next_trip(ahead.now.timestamp())
    leaves = instant(trip.leaves_s)
    stay = takewhile(lambda step: step["time"] < iso(leaves), ahead.later)
    need = Cause(f"it is to hold {trip.target_percent:g} % by {ahead.clock(leaves)}", without.departure)
    causes = ahead.to_hasten([step for step in stay if step["car_kw"] <= LEAST_KW])
    return Claim("Charging the car", more(_CAR), [*causes, need, ahead.peak()])


def _discharging(activity: Activity, ahead: Ahead) -> Claim:
    sells = max(ahead.step["grid_kw"], activity.readings.get("grid_kw", -1.0)) < -NOTABLE_KW
    refill = ahead.next_run(lambda step: step["battery_kw"] > LEAST_KW)
    doing = "Selling from the battery" if sells else "Drawing on the battery"
    return Claim(doing, less(_BATTERY), [ahead.peak(), *ahead.to_put_off(refill)], needs_cause=True)
