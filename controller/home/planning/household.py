"""The electric side of a home's program: battery, car and grid (You et al. 2021, Eq. 13 and 15)."""

import casadi as ca
import numpy as np

from controller.plant.grid import battery_after, car_after, grid_limits_kw
from controller.plant.model import PlantModel
from controller.plant.physics import Value
from controller.problem.problem import steered_cost_per_h
from controller.settings.household import Battery, Car
from controller.solvers.milp.program import Program


def add_household(p: Program, model: PlantModel, heating_kw: Value, boiler_kw: Value) -> None:
    """`heating_kw` is the electric power of the pump and the immersion heater."""
    site, hours = model.site, p.given("hours")
    controlled_kw = heating_kw + (_add_battery(p, site.battery) if site.battery else 0.0)
    controlled_kw += _add_car(p, site.car) if site.car else 0.0
    shift_kw = p.variable("shift_kw", 0.0, p.given("most_shift_kw", 1), size=1)
    p.steering -= p.given("shift_reward", 1) * shift_kw
    breach = p.given("breach_per_kw", 1)
    limits = (p.given("least_kw"), breach), (p.given("most_kw"), breach)
    p.prefer("promise", controlled_kw - p.given("shift_sign") * shift_kw, *limits)
    import_kw = _add_grid(p, model, controlled_kw) if site.household else controlled_kw
    p.cost += ca.dot(hours, steered_cost_per_h(model, p.given("price"), import_kw, boiler_kw))


def _either(p: Program, name: str, ways: dict[str, Value]) -> tuple[Value, Value]:
    """Two powers that exclude each other. A switch sees to that in the steps where both at once would pay."""
    guarded = p.given(f"{name}_guarded")
    switch = p.switch(name, guarded)
    (first, most_first), (second, most_second) = ways.items()
    return p.switched(first, most_first, switch + 1 - guarded), p.switched(second, most_second, 1 - switch)


def _add_battery(p: Program, battery: Battery) -> Value:
    known, hours = p.given("battery_known", 1), p.given("hours")
    ways = {"charge_kw": known * battery.max_charge_kw, "discharge_kw": known * battery.max_discharge_kw}
    charge_kw, discharge_kw = _either(p, "charges", ways)
    start_kwh, end_kwh = p.level("battery_kwh", p.given("battery_low_kwh", 1), p.given("battery_high_kwh", 1))
    p.require(0.0, end_kwh - battery_after(battery, start_kwh, charge_kw, discharge_kw, hours), 0.0)
    p.cost += battery.wear_per_kwh * ca.dot(hours, discharge_kw)
    p.cost -= p.given("battery_worth", 1) * (end_kwh[-1] - start_kwh[0])
    p.steering += p.given("cycling_nudge", 1) * ca.dot(hours, discharge_kw)
    return charge_kw - discharge_kw


def _add_car(p: Program, car: Car) -> Value:
    charge_kw = p.variable("car_kw", 0.0, car.max_charge_kw * p.given("car_present"))
    start_kwh, end_kwh = p.level("car_kwh", upper=p.given("car_full_kwh", 1))
    start_kwh = start_kwh - p.before(p.given("trip_kwh"), 0.0)
    p.require(0.0, end_kwh - car_after(car, start_kwh, charge_kw, p.given("hours")), 0.0)
    p.prefer("car", end_kwh, (p.given("car_needed_kwh"), p.given("car_lacking_per_kwh", 1)))
    p.cost -= p.given("car_worth", 1) * (end_kwh[-1] - start_kwh[0])
    return charge_kw


def _add_grid(p: Program, model: PlantModel, controlled_kw: Value) -> Value:
    """The import. Only the export limit curtails PV, so curtailing never looks better than export."""
    hours, export_price = p.given("hours"), p.given("export_price")
    most_in_kw, most_out_kw = grid_limits_kw(model.site)
    ways = {"import_kw": p.given("most_import_kw"), "spare_kw": p.given("most_spare_kw")}
    import_kw, spare_kw = _either(p, "imports", ways)
    p.require(0.0, import_kw - spare_kw - controlled_kw + p.given("surplus_kw"), 0.0)
    p.cost -= ca.dot(hours, export_price * spare_kw)
    if most_out_kw < np.inf:
        curtailed_kw = p.variable("curtailed_kw", 0.0, p.given("most_curtailed_kw"))
        p.require(-np.inf, spare_kw - curtailed_kw, most_out_kw)
        p.cost += ca.dot(hours, ca.fmax(export_price, 0.0) * curtailed_kw)
    if most_in_kw < np.inf:
        p.prefer("fuse", import_kw, None, (most_in_kw, p.given("breach_per_kw", 1)))
    return import_kw
