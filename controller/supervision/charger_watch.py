"""Keeps the charger's state up to date with each decision."""

from dataclasses import replace

from controller.plant.bill import beside_meter_kw
from controller.plant.car import CarComponent
from controller.plant.catalogue import appliances
from controller.plant.charger_state import ChargerState
from controller.plant.model import PlantModel
from controller.plant.situation import Situation
from controller.supervision.guard import Decision


def charger_after(model: PlantModel, s: Situation, decision: Decision) -> ChargerState:
    sun_suffices = False
    for part in appliances(model):
        if isinstance(part, CarComponent) and decision.heat:
            heating_kw = s.heating_kw(model, decision.heat)
            metered = replace(s, beside_meter_kw=beside_meter_kw(model.site, heating_kw))
            charging = part.charging(metered, heating_kw)
            sun_suffices = bool(charging and charging.sun_suffices)
    return s.charger.after(s.now, decision.powers.get("car_kw"), sun_suffices)
