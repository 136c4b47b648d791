"""The kinds of component, and those that a site has."""

import math
from functools import lru_cache
from itertools import chain

from controller.core import Quantity
from controller.plant.battery import BatteryComponent
from controller.plant.boiler import BoilerComponent
from controller.plant.car import CarComponent
from controller.plant.component import Appliance, Component
from controller.plant.cylinder import CylinderComponent
from controller.plant.grid import Grid
from controller.plant.heat_load import HeatLoad
from controller.plant.heat_pump import HeatPumpComponent
from controller.plant.model import PlantModel
from controller.plant.panels import Panels
from controller.plant.tank import TANK_C, TankComponent
from controller.plant.watched.battery import WatchedBattery
from controller.plant.watched.car import WatchedCar
from controller.plant.watched.device import Watched
from controller.plant.watched.heater import WatchedHeater
from controller.plant.zone import Zone
from controller.settings.site import Site

# In the order of a plan's columns. The guard serves appliances in the reverse order, and so the battery last.
KINDS: tuple[type[Component], ...] = (
    HeatPumpComponent,
    BoilerComponent,
    TankComponent,
    HeatLoad,
    Zone,
    CylinderComponent,
    Grid,
    Panels,
    BatteryComponent,
    CarComponent,
)
# What stands in for a kind where its device keeps its own controls.
_WATCHED: dict[type[Component], type[Watched]] = {
    CylinderComponent: WatchedHeater,
    BatteryComponent: WatchedBattery,
    CarComponent: WatchedCar,
}

SITE_READINGS = (
    TANK_C,
    Quantity("outdoor_c", "meter", plausible=(-60.0, 60.0), tile="Outside"),
    Quantity("hot_water_l", "meter", plausible=(0.0, 1e12)),  # a meter's count
    Quantity("grid_limit_kw", "meter", plausible=(0.0, 1500.0), max_age_s=math.inf),
)
_ALL_KINDS = (*KINDS, *_WATCHED.values())
QUANTITIES = tuple(dict.fromkeys(chain(SITE_READINGS, *(kind.quantities for kind in _ALL_KINDS))))
READINGS = {quantity.key: quantity for quantity in QUANTITIES if quantity.plausible}
PLAUSIBLE = {quantity.key: quantity.plausible for quantity in QUANTITIES if quantity.plausible}


def _kinds_in(site: Site) -> list[type[Component]]:
    watched_kinds = {kind: form for kind, form in _WATCHED.items() if form.is_in(site)}
    return [watched_kinds.get(kind, kind) for kind in KINDS if kind.is_in(site)]


@lru_cache(maxsize=8)
def components(model: PlantModel) -> tuple[Component, ...]:
    return tuple(kind(model) for kind in _kinds_in(model.site))


@lru_cache(maxsize=8)
def appliances(model: PlantModel) -> tuple[Appliance, ...]:
    return tuple(part for part in reversed(components(model)) if isinstance(part, Appliance))


@lru_cache(maxsize=8)
def watched(model: PlantModel) -> tuple[Watched, ...]:
    """The battery comes last, as it answers to all others."""
    parts = (part for part in components(model) if isinstance(part, Watched))
    return tuple(sorted(parts, key=lambda part: isinstance(part, WatchedBattery)))


def electric_stores(model: PlantModel) -> tuple[Appliance | Watched, ...]:
    """Steered or watched."""
    return tuple(
        part for part in components(model) if isinstance(part, Appliance | WatchedBattery | WatchedCar)
    )


def site_quantities(site: Site) -> list[Quantity]:
    """Those of its own components."""
    return [quantity for kind in _kinds_in(site) for quantity in kind.quantities]


def device_names(site: Site) -> tuple[str, ...]:
    return tuple(part.device for part in components(PlantModel(site)) if part.device)


def stores(model: PlantModel) -> set[str]:
    """The keys of their states."""
    return {key for part in components(model) for key in part.states}


def least_controlled_kw(model: PlantModel) -> float:
    return 0.0 - sum(part.most_given_kw for part in appliances(model))


def most_controlled_kw(model: PlantModel) -> float:
    """With the pump at a COP of one."""
    pump_kw = model.max_with_backup_kw + model.performance.auxiliary_kw
    return pump_kw + model.immersion_kw + sum(part.most_kw for part in appliances(model))
