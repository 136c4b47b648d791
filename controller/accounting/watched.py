"""The watched devices in the ledger: they are billed, but are no part of the controlled power."""

from dataclasses import replace

from controller.accounting.ledger import Interval
from controller.core import Inputs
from controller.plant.bill import beside_meter_kw
from controller.plant.catalogue import watched
from controller.plant.model import PlantModel
from controller.plant.watched.battery import WatchedBattery
from controller.plant.watched.device import values_of
from controller.plant.watched.heater import WatchedHeater


def with_watched(model: PlantModel, interval: Interval, inputs: Inputs) -> Interval:
    for part in watched(model):
        metered_kw = interval.controlled_kw - beside_meter_kw(model.site, interval.heating_kw)
        power_kw = part.billed_kw(
            interval.start.timestamp(), values_of(inputs), metered_kw - interval.surplus_kw
        )
        interval = replace(interval, surplus_kw=interval.surplus_kw - power_kw)
        if isinstance(part, WatchedHeater):
            interval = replace(interval, own_heater_kw=power_kw)
        if isinstance(part, WatchedBattery):
            interval = replace(interval, own_battery_kw=power_kw)
    return interval
