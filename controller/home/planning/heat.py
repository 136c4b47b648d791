"""The heat side of a home's program: the house, the tank and the cylinder."""

from dataclasses import dataclass

import casadi as ca
import numpy as np

from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel, TankModel
from controller.plant.physics import Value
from controller.solvers.milp.program import Program


@dataclass(frozen=True)
class HeatSide:
    space_kw: Value
    boiler_kw: Value
    immersion_kw: Value
    tank_c: Value  # in the middle of each step
    cylinder_c: Value


def add_heat(p: Program, model: PlantModel, circuit_kw: Value, water_kw: Value) -> HeatSide:
    """The pump gives `circuit_kw` to the tank, or else to the house, and `water_kw` to the cylinder."""
    served_kw, tank_c = _add_tank(p, model.tank, circuit_kw) if model.tank else (circuit_kw, 0.0)
    boiler_kw = p.variable("boiler_kw", 0.0, model.boiler_max_kw) if model.boiler_max_kw else 0.0
    space_kw = served_kw + boiler_kw
    if model.building:
        _add_building(p, model.building, space_kw)
        if model.tank or model.boiler_max_kw or model.most_space_kw < model.max_heat_kw:
            p.require(-np.inf, space_kw, model.most_space_kw)
    else:
        _add_load(p, "space", space_kw, p.given("space_demand_kw"))
    immersion_kw, cylinder_c = 0.0, 0.0
    if model.cylinder:
        immersion_kw = p.variable("immersion_kw", 0.0, model.immersion_kw * p.given("heater_fits"))
        cylinder_c = _add_cylinder(p, model.cylinder, water_kw + immersion_kw)
    return HeatSide(space_kw, boiler_kw, immersion_kw, tank_c, cylinder_c)


def _add_load(p: Program, name: str, given_kw: Value, demand_kw: Value) -> None:
    """A load takes no more than its demand, and what it lacks is dear."""
    lacking_kw = p.variable(f"{name}_lacking_kw", 0.0, demand_kw)
    p.require(0.0, given_kw + lacking_kw - demand_kw, 0.0)
    p.penalise(ca.dot(p.given("hours"), lacking_kw) * p.given("shortfall_per_kwh", 1))


def _add_building(p: Program, building: BuildingModel, space_kw: Value) -> None:
    (room_0, room_c), (mass_0, mass_c), hours = p.level("room_c"), p.level("mass_c"), p.given("hours")
    ends_c = building.after(room_0, mass_0, space_kw, p.given("outdoor_c"), p.given("gain_kw"), hours)
    for level_c, end_c in zip((room_c, mass_c), ends_c, strict=True):
        p.require(0.0, level_c - end_c, 0.0)
    too_cold = p.given("room_floor_c"), p.given("cold_per_k_h", 1) * hours
    p.prefer("room", room_c, too_cold, (p.given("room_ceiling_c"), p.given("warm_per_k_h", 1) * hours))
    gained_kwh = building.stored_kwh(room_c[-1] - room_0[0], mass_c[-1] - mass_0[0])
    p.cost -= p.given("building_worth", 1) * gained_kwh


def _add_tank(p: Program, tank: TankModel, charged_kw: Value) -> tuple[Value, Value]:
    """What it gives to the house, and its temperature. It delivers only if it ends at `supply_c` or above."""
    delivers, draw_kw = (
        p.switch("delivers", p.given("may_deliver"), p.given("must_deliver")),
        p.given("tank_draw_kw"),
    )
    served_kw, tapped_kw = (
        p.switched("served_kw", p.given("most_served_kw"), delivers),
        p.switched("tapped_kw", draw_kw, delivers),
    )
    _add_load(p, "taps", tapped_kw, draw_kw)
    lowest_c = p.given("tank_idle_c") + delivers * (tank.supply_c - p.given("tank_idle_c"))
    start_c, end_c = p.level("tank_c", lowest_c if p.exact else -np.inf, p.given("tank_ceiling_c"))
    if not p.exact:
        p.require(0.0, end_c - lowest_c, np.inf)
        # Where `delivers` may be a fraction, this keeps the tank from giving heat below `supply_c`.
        p.steering += p.given("keeps_warm", 1) * ca.dot(p.given("tank_cool_per_k"), tank.supply_c - lowest_c)
    return served_kw, _add_store(p, "tank", tank, start_c, end_c, charged_kw - served_kw - tapped_kw)


def _add_cylinder(p: Program, cylinder: TankModel, charged_kw: Value) -> Value:
    start_c, end_c = p.level("cylinder_c", upper=p.given("cylinder_ceiling_c"))
    return _add_store(p, "cylinder", cylinder, start_c, end_c, charged_kw - p.given("cylinder_draw_kw"))


def _add_store(p: Program, name: str, store: TankModel, start_c: Value, end_c: Value, net_kw: Value) -> Value:
    rate = store.rate(start_c, net_kw)
    p.require(0.0, end_c - start_c - rate * p.given(f"{name}_hours"), 0.0)
    p.prefer(name, end_c, (p.given(f"{name}_floor_c"), p.given(f"{name}_below_per_k")))
    p.cost -= p.given(f"{name}_worth", 1) * store.capacity_kwh_per_k * (end_c[-1] - start_c[0])
    middle_c = (start_c + end_c) / 2
    if not p.exact:  # the MILP's COP is fixed, so this stands in for what a warmer store costs
        p.steering += ca.dot(p.given(f"{name}_warmth_per_k"), middle_c)
    return middle_c
