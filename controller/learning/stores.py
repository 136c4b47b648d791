"""What a store's temperature tells: its loss while it stands, and the energy signature while it serves."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from controller.core import Floats, floats
from controller.learning import evidence as ev
from controller.learning import quantities as q
from controller.learning.flows import HeatSplit, first_known, flows_of, near
from controller.learning.history import History
from controller.learning.part import NO_BOILER_METER, Part, Term, lacking, only
from controller.learning.prediction import System, block_errors, course_errors
from controller.learning.quantities import Prior
from controller.plant.model import PlantModel, TankModel
from controller.settings.daily_hours import share_within

_QUIET_HOURS = "00:00-05:00"  # without a water meter, the taps are taken to rest then
_DRAW_K = 0.6  # a larger change in half an hour is no standing loss
_LOSS_W_PER_K = 2.0  # of a usual store of 500 L
_SIGNATURE = "an energy signature"
_NO_METER = "there are no usable readings of heat_pump_kw or electric_kw"
_SERVES_K = 0.5  # a tank further below its supply temperature may leave the house to the boiler


def store_part(model: PlantModel, history: History, name: str) -> Part:
    """`name` is tank or cylinder. It stands while nothing heats it, and neither house nor tap draws on it."""
    reading, key = f"{name}_c", q.TANK_LOSS if name == "tank" else q.CYLINDER_LOSS
    why, flows = lacking(model, history, reading), flows_of(model, history)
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

    system = _system(history, lambda m: getattr(m, name), lambda _: np.zeros(len(history)))
    errors = course_errors(history, history[reading], ~near(~stands | jumps), system, (1, 2, 4, 8, 12), 0.05)
    typical = _LOSS_W_PER_K * (getattr(model.site, name).volume_l / 500) ** (2 / 3)
    basic = Term("a mixed store", (Prior(key, typical, 1.0),))
    predicts, needs = f"the standing {name}, up to 12 h ahead", f"hours in which the {name} stands"
    return Part(name, predicts, "K", errors, basic, lacks=why, needs=needs)


def signature_part(model: PlantModel, history: History) -> Part:
    """A boiler gives what the house takes, whatever it is asked; so without a meter it has to rest."""
    building, evidence = model.site.building, ev.evidence_in(model.site, history)
    history = ev.with_heat(model, history)
    flows = flows_of(model, history)
    load_kw = share_in(model, history, building.heating_hours) * model.load_kw(history["outdoor_c"])
    per_design = only(~(history["away"] > 0), load_kw / building.design_load_kw)
    why = lacking(model, history, "outdoor_c", "tank_c") or (None if evidence else _NO_METER)
    why = why or ev.valve_lacking(model, history)
    boiler_kw = history["boiler_kw"] if model.boiler_max_kw else flows.boiler_kw
    size = Prior(q.DESIGN_LOAD, model.max_heat_kw, 1.0)
    if model.tank:
        part = _by_the_tank(model.tank, history, flows, per_design, boiler_kw, size)
    else:
        why = why or (None if np.isfinite(boiler_kw).any() else NO_BOILER_METER)
        made_kw = only(np.isnan(history["asked_pump_kw"]), flows.circuit_kw + boiler_kw)
        errors = block_errors(history, made_kw, [per_design], _load_kw, 6, 0.002 * model.max_heat_kw)
        needs = "heating on its own controls, as in shadow mode"
        part = Part("building", "the heat, over 6 h", "kW", errors, Term(_SIGNATURE, (size,)), needs=needs)
    return replace(part, lacks=why, evidence=evidence)


def _by_the_tank(
    tank: TankModel, history: History, flows: HeatSplit, per_design: Floats, boiler_kw: Floats, size: Prior
) -> Part:
    is_warm = np.fmin(history.before("tank_c"), history["tank_c"]) >= tank.supply_c - _SERVES_K
    suffices = is_warm | (per_design == 0)
    boiler_kw = first_known(boiler_kw, only(~near(history["asked_boiler_kw"] > 0), np.zeros(len(history))))
    metered_kw = np.nan_to_num(flows.tank_draw_kw)
    net_kw = only(suffices | (boiler_kw > 0), flows.circuit_kw + boiler_kw - metered_kw)
    unmetered = np.isnan(flows.tank_draw_kw) & np.isfinite(net_kw)
    priors = [size]
    if unmetered.sum() > np.isfinite(net_kw).sum() / 2:
        priors.append(Prior(q.LITRES, 200.0, 1.0))

    def gained_kw(m: PlantModel) -> Floats:
        drawn_kw = (
            unmetered * flows.usual_draw_kw * (m.site.hot_water.litres_per_day if m.site.hot_water else 0)
        )
        return np.nan_to_num(net_kw - _load_kw(m, per_design) - drawn_kw)

    system, usable = _system(history, lambda m: m.tank or tank, gained_kw), np.isfinite(net_kw + per_design)
    errors = course_errors(history, history["tank_c"], usable, system, (1, 3, 6, 12, 24), 0.2)
    needs, basic = "hours in which the tank alone serves the house", Term(_SIGNATURE, tuple(priors))
    return Part("building", "the tank, up to 24 h ahead", "K", errors, basic, needs=needs)


def _load_kw(model: PlantModel, per_design: Floats) -> Floats:
    return model.site.building.design_load_kw * per_design


def _system(
    history: History, store_of: Callable[[PlantModel], TankModel], net_kw: Callable[[PlantModel], Floats]
) -> Callable[[PlantModel], System]:
    """A store's one state is as it is read."""

    def system(model: PlantModel) -> System:
        store = store_of(model)
        kept, drive = (
            np.exp(-store.decay_per_h * history.hours),
            store.after(0.0, net_kw(model), history.hours),
        )
        return System(floats([[kept]]), drive[:, None], np.ones(1), np.zeros(1))

    return system


def share_in(model: PlantModel, history: History, hours: str) -> Floats:
    """Of each row, in these local hours."""
    edges_s = np.column_stack((history.start_s, history.start_s + history.step_s)).ravel()
    with np.errstate(invalid="ignore"):  # from one row's end to the next one's start is no time
        return share_within(hours, edges_s, model.site.zone)[::2]
