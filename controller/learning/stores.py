"""What a store's temperature tells: its loss while it stands, and the energy signature while it serves."""

import numpy as np

from controller.core import Floats, Value
from controller.learning import quantities as q
from controller.learning.flows import HeatSplit, first_known, near
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, for_all, lacking, only
from controller.learning.prediction import Aids, course_errors, sum_errors
from controller.plant.model import PlantModel, TankModel
from controller.settings.daily_hours import share_within

_QUIET_HOURS = "00:00-05:00"  # without a water meter, the taps are taken to rest then
_DRAW_K = 0.6  # a larger change in half an hour is no standing loss
_SERVES_K = 0.5  # a tank further below its supply temperature may leave the house to the boiler


def store_part(model: PlantModel, history: History, flows: HeatSplit, name: str) -> Part:
    """`name` is tank or cylinder. It stands while nothing heats it, and neither house nor tap draws on it."""
    reading, key = f"{name}_c", q.TANK_LOSS if name == "tank" else q.CYLINDER_LOSS
    why = lacking(model, history, reading)
    if name == "tank":
        heated = share_in(model, history, model.site.building.heating_hours)
        stands = (flows.running == 0) & (heated == 0)
        if model.building or heated.all():
            why = "the house may draw on the tank at any hour, which hides its loss"
    else:
        stands = ((flows.running == 0) | (flows.cylinder_share == 0)) & ~(history["immersion_kw"] > 0)
    if model.tapped is getattr(model, name):
        quiet = share_in(model, history, _QUIET_HOURS) == 1
        stands &= np.where(np.isnan(history["hot_water_kw"]), quiet, history["hot_water_kw"] == 0)
    jumps = abs(history.before(reading) - history[reading]) > _DRAW_K * max(2 * history.hours, 1)

    def step(m: PlantModel, _: Aids, states: list[Value], inputs: list[Value]) -> list[Value]:
        return [_after(getattr(m, name), states[0], inputs[0], history.hours)]

    no_heat = only(~near(~stands | jumps), np.zeros(len(history)))
    errors = course_errors(history, history[reading], [no_heat], step, 12, 0.05)
    predicts = f"the standing {name}, up to 12 h ahead"
    needs = f"hours in which the {name} stands"
    return Part(name, predicts, "K", (key,), errors, for_all(why, key), needs=needs)


def signature_part(model: PlantModel, history: History, flows: HeatSplit) -> Part:
    """A boiler gives what the house takes, whatever it is asked; so without a meter it has to rest."""
    building = model.site.building
    load_kw = share_in(model, history, building.heating_hours) * model.load_kw(history["outdoor_c"])
    per_design = only(~(history["away"] > 0), load_kw / building.design_load_kw)
    why = lacking(model, history, "outdoor_c", "heat_pump_kw", "tank_c")
    boiler_kw = history["boiler_kw"] if model.boiler_max_kw else flows.boiler_kw
    if model.tank:
        return _by_the_tank(model.tank, history, flows, per_design, boiler_kw, why)
    on_its_own = np.isnan(history["asked_pump_kw"])
    if not why and not np.isfinite(boiler_kw).any():
        why = NO_BOILER_METER
    made_kw = only(on_its_own, flows.circuit_kw + boiler_kw)
    errors = sum_errors(history, made_kw, [per_design], _load_kw, 6, 0.002 * building.design_load_kw)
    keys, needs = (q.DESIGN_LOAD,), "heating on its own controls, as in shadow mode"
    return Part("building", "the heat, over 6 h", "kW", keys, errors, for_all(why, *keys), needs=needs)


def _by_the_tank(
    tank: TankModel,
    history: History,
    flows: HeatSplit,
    per_design: Floats,
    boiler_kw: Floats,
    why: str | None,
) -> Part:
    is_warm = np.fmin(history.before("tank_c"), history["tank_c"]) >= tank.supply_c - _SERVES_K
    suffices = is_warm | (per_design == 0)
    boiler_kw = first_known(boiler_kw, only(~near(history["asked_boiler_kw"] > 0), np.zeros(len(history))))
    metered_kw = np.nan_to_num(flows.tank_draw_kw)
    net_kw = only(suffices | (boiler_kw > 0), flows.circuit_kw + boiler_kw - metered_kw)
    unmetered = np.isnan(flows.tank_draw_kw) & np.isfinite(net_kw)
    keys = (q.DESIGN_LOAD, q.LITRES) if unmetered.sum() > np.isfinite(net_kw).sum() / 2 else (q.DESIGN_LOAD,)

    def step(m: PlantModel, _: Aids, states: list[Value], inputs: list[Value]) -> list[Value]:
        drawn_kw = inputs[2] * (m.site.hot_water.litres_per_day if m.site.hot_water else 0.0)
        return [_after(m.tank or tank, states[0], inputs[1] - _load_kw(m, inputs) - drawn_kw, history.hours)]

    inputs = [per_design, net_kw, unmetered * flows.usual_draw_kw]
    errors = course_errors(history, history["tank_c"], inputs, step, 24, 0.2)
    needs = "hours in which the tank alone serves the house"
    return Part("building", "the tank, up to 24 h ahead", "K", keys, errors, for_all(why, *keys), needs=needs)


def _load_kw(model: PlantModel, inputs: list[Value]) -> Value:
    return model.site.building.design_load_kw * inputs[0]


def _after(store: TankModel, store_c: Value, net_kw: Value, hours: float) -> Value:
    """By the midpoint rule, which takes a loss that is a symbol."""
    return store_c + hours * store.rate(store_c + hours / 2 * store.rate(store_c, net_kw), net_kw)


def share_in(model: PlantModel, history: History, hours: str) -> Floats:
    """Of each row, in these local hours."""
    edges_s = np.column_stack((history.start_s, history.start_s + history.step_s)).ravel()
    with np.errstate(invalid="ignore"):  # from one row's end to the next one's start is no time
        return share_within(hours, edges_s, model.site.zone)[::2]
