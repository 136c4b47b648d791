"""The inverter in the guard: whom the battery may feed, its charge on the DC side, and the PV's limit."""

import math
from collections.abc import Iterable, Mapping

from controller.plant.battery import charge_room_kw, usable_pv_kw
from controller.plant.bill import beside_meter_kw
from controller.plant.catalogue import appliances
from controller.plant.inverter import PV_LIMIT, ac_limit_kw, dc_spare_kw
from controller.plant.model import PlantModel
from controller.plant.rules import Rank
from controller.plant.situation import Heat, Situation
from controller.settings.site import Site
from controller.supervision.budget import Allowance

_TRIAL_KW = 0.3
_MARGIN_KW = 0.1  # left to be exported, as a watt bought costs more than one sold


def allowances_of(
    device: str, model: PlantModel, s: Situation, taken_kw: float, budget: Iterable[Allowance]
) -> Iterable[Allowance]:
    """A battery that may not feed the car makes room for it only by feeding the rest of the home."""
    if device != "car" or model.site.battery is None or model.site.battery.feeds_car:
        return budget
    lacking_kw = max(-s.spare_pv_kw(taken_kw), 0.0)
    return [each._replace(relief_kw=min(each.relief_kw, lacking_kw)) for each in budget]


def with_inverter(
    model: PlantModel,
    s: Situation,
    heat: Heat,
    powers: Mapping[str, float],
    budget: Iterable[Allowance],
    headroom_kw: float,
) -> dict[str, float]:
    """The appliances' `powers`, with the battery's charge from clipped PV, and with the PV's limit.

    `headroom_kw` is how much more the battery may take from the AC side, which a trial that fails does.
    """
    site, told = model.site, dict(powers)
    pv_kw = _tried_pv_kw(site, s, min(headroom_kw, _TRIAL_KW))
    if site.battery and "battery_kw" in told and (spare_kw := dc_spare_kw(site, pv_kw)):
        told["battery_kw"] = min(told["battery_kw"] + float(spare_kw), charge_room_kw(site.battery, s))
    if s.planned.get("withholds_export"):
        limit_kw = _pv_limit_kw(model, s, heat, told, budget)
        if limit_kw < s.pv_kw or s.planned["pv_is_off"]:  # else it is free, so that its meter shows all
            told[PV_LIMIT] = limit_kw
    return told


def _tried_pv_kw(site: Site, s: Situation, trial_kw: float) -> float:
    """While the inverter is at its limit, only asking for more than the meter shows tells what there is."""
    pv_kw = usable_pv_kw(s)
    if not (pv_kw and {"pv_kw", "battery_kw"} <= s.readings.keys()):
        return pv_kw
    is_at_limit = s.readings["pv_kw"] - max(s.readings["battery_kw"], 0.0) > ac_limit_kw(site) - _TRIAL_KW / 2
    return max(pv_kw, s.readings["pv_kw"] + trial_kw) if is_at_limit else pv_kw


def _pv_limit_kw(
    model: PlantModel, s: Situation, heat: Heat, told: Mapping[str, float], budget: Iterable[Allowance]
) -> float:
    """What the home uses. Where it is paid to import, only what a limit on the grid's power leaves open."""
    heating_kw = max(s.heating_kw(model, heat), s.readings.get("electric_kw", 0.0))
    controlled_kw = heating_kw + _stores_kw(model, s, {key: s.drawn_kw(key, kw) for key, kw in told.items()})
    passed_kw = min(s.pv_kw, ac_limit_kw(model.site))
    if s.planned["pv_is_off"]:
        told_kw = s.pump_electric_kw(model, heat) + heat.immersion_kw + _stores_kw(model, s, told)
        room_kw = (each.power_kw - max(controlled_kw, told_kw) for each in budget if each.rank != Rank.CAP)
        return max(passed_kw - min(room_kw, default=math.inf), 0.0)
    if "load_kw" not in s.readings:  # a guess would have the home buy what its panels could give
        return math.inf
    load_kw = passed_kw - s.surplus_kw
    return max(load_kw + controlled_kw - float(beside_meter_kw(model.site, heating_kw)), 0.0) + _MARGIN_KW


def _stores_kw(model: PlantModel, s: Situation, told: Mapping[str, float]) -> float:
    """A battery on its own controls takes only what is on offer, so it is left all that it could take."""
    own_kw = {
        part.power_key: s.readings.get(part.power_key, part.unsteered_kw(s)) for part in appliances(model)
    }
    if battery := model.site.battery:
        own_kw["battery_kw"] = charge_room_kw(battery, s)
    return sum({**own_kw, **told}.values())
