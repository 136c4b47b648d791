"""Where the heat went in each row of a history, as far as the meters and the commands tell."""

from dataclasses import dataclass

import numpy as np

from controller.core import Flags, Floats
from controller.forecast.draw_profile import SLOT_HOURS, kwh_per_litre, slot_of, typical_shares
from controller.learning.history import STANDBY, History
from controller.plant.model import PlantModel, TankModel

_RISE_K = 0.5  # in a row: the cylinder is being heated


@dataclass(frozen=True, eq=False)
class HeatSplit:
    """NaN is not known."""

    running: Floats  # the pump's share of the time
    cylinder_share: Floats
    circuit_kw: (
        Floats  # from the pump to the tank, or else to the house; by the cylinder's balance if need be
    )
    boiler_kw: Floats  # by its meter, or else as it was asked
    usual_draw_kw: Floats  # for each litre a day
    tank_draw_kw: Floats  # of hot water from the tank, by its meter


def flows_of(model: PlantModel, history: History) -> HeatSplit:
    pump_kw, none = history["heat_pump_kw"], np.zeros(len(history))
    running = _running(model, history)
    share = _cylinder_share(history, running) if model.cylinder else none
    asked_kw = np.nan * none if model.signalled_boiler else history["asked_boiler_kw"]
    boiler_kw = first_known(history["boiler_kw"], asked_kw) if model.boiler_max_kw else none
    usual_kw = none
    if taps := model.site.hot_water:
        slots = slot_of(history.start_s + history.step_s / 2, model.site.zone)
        usual_kw = typical_shares()[slots] * kwh_per_litre(taps) / SLOT_HOURS
    draw_kw = history["hot_water_kw"] if taps and not model.cylinder else none
    to_cylinder = share
    if model.cylinder and taps and np.isnan(share).any():
        tapped_kw = first_known(history["hot_water_kw"], taps.litres_per_day * usual_kw)
        to_cylinder = first_known(share, _balanced_share(model.cylinder, history, np.isnan(share), tapped_kw))
    return HeatSplit(running, share, pump_kw * (1 - to_cylinder), boiler_kw, usual_kw, draw_kw)


def space_kw(model: PlantModel, history: History, flows: HeatSplit) -> Floats:
    """What the emitters got: the pump's and the boiler's heat, less what a tank kept, lost or tapped."""
    made_kw = flows.circuit_kw + flows.boiler_kw
    if model.tank is None:
        return made_kw
    litres = model.site.hot_water.litres_per_day if model.site.hot_water else 0.0
    kept_kw: Floats = model.tank.net_to_reach(history.before("tank_c"), history["tank_c"], history.hours)
    return made_kw - kept_kw - first_known(flows.tank_draw_kw, litres * flows.usual_draw_kw)


def first_known(values: Floats, otherwise: Floats) -> Floats:
    return np.where(np.isnan(values), otherwise, values)


def near(rows: Flags) -> Flags:
    """These rows and their neighbours."""
    return np.asarray(rows | np.append(rows[1:], False) | np.append(False, rows[:-1]))


def _running(model: PlantModel, history: History) -> Floats:
    """Where it was not recorded, a pump that gave less than its minimum is taken to have cycled."""
    heat_kw, standby_kw = history["heat_pump_kw"], STANDBY * model.max_heat_kw
    by_heat = np.where(abs(heat_kw) <= standby_kw, 0.0, (abs(heat_kw) / model.pump.lowest_heat_kw).clip(0, 1))
    electric_kw, asked_kw = history["electric_kw"], history["asked_pump_kw"]
    by_power = np.where(np.isnan(electric_kw), np.sign(asked_kw), electric_kw > standby_kw)
    return first_known(history["running"], first_known(by_heat, by_power))


def _cylinder_share(history: History, running: Floats) -> Floats:
    """With no record of the valve, only rows away from any rise of the cylinder are known: they had none."""
    may_rise = ~(history["cylinder_c"] - history.before("cylinder_c") <= _RISE_K)
    return first_known(history["cylinder_share"], np.where(near(may_rise) & (running != 0), np.nan, 0.0))


def _balanced_share(cylinder: TankModel, history: History, unknown: Flags, tapped_kw: Floats) -> Floats:
    """Over each run of `unknown` rows: what the cylinder has gained and given, of what the pump has made."""
    kept_kw = cylinder.net_to_reach(history.before("cylinder_c"), history["cylinder_c"], history.hours)
    taken_kw = kept_kw + tapped_kw - np.nan_to_num(history["immersion_kw"])
    spell = np.cumsum(np.diff(unknown, prepend=False))
    taken, made = (np.bincount(spell, each)[spell] for each in (taken_kw, history["heat_pump_kw"]))
    return np.asarray(taken / np.maximum(made, 1e-9)).clip(0, 1)
