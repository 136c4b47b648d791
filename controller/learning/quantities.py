"""The settings that can be learned, and the site and the model that follow from values for them."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any, TypeVar

import numpy as np
from pydantic import BaseModel

from controller.core import Value
from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.plant.performance import PerformanceMap
from controller.settings.site import Site

T = TypeVar("T", bound=BaseModel)

DESIGN_LOAD, LOSS = "building.design_load_kw", "building.mass.loss_w_per_k"
MASS, ROOM = "building.mass.mass_kwh_per_k", "building.mass.room_kwh_per_k"
COUPLING = "building.mass.coupling_w_per_k"
SOLAR, GAIN = "building.mass.solar_m2", "building.mass.internal_gain_kw"
TANK_LOSS, CYLINDER_LOSS, LITRES = "tank.loss_w_per_k", "cylinder.loss_w_per_k", "hot_water.litres_per_day"
EFFICIENCY, DEGRADATION = "heat_pump.carnot_efficiency", "heat_pump.degradation"

# Settings that may be left out: the part of the model and its field, and the setting's units in one of that.
_IN_MODEL = {
    LOSS: ("building", "loss_kw_per_k", 1000.0),
    MASS: ("building", "mass_kwh_per_k", 1.0),
    ROOM: ("building", "room_kwh_per_k", 1.0),
    COUPLING: ("building", "coupling_kw_per_k", 1000.0),
    TANK_LOSS: ("tank", "loss_kw_per_k", 1000.0),
    CYLINDER_LOSS: ("cylinder", "loss_kw_per_k", 1000.0),
}


@dataclass(frozen=True)
class Learnable:
    """It is fitted as its distance from the present value, in standard deviations of an owner's guess."""

    key: str
    present: float
    lowest: float
    highest: float
    spread: float  # that deviation: of the logarithm, unless the quantity is additive
    useful: float  # the widest half-interval, in the same measure, that still tells the value
    additive: bool = False

    def at(self, distance: Value) -> Value:
        if self.additive:
            return self.present + self.spread * distance
        return max(self.present, self.lowest) * np.e ** (self.spread * distance)

    def distance(self, value: float) -> float:
        if self.additive:
            return (value - self.present) / self.spread
        return float(np.log(max(value, self.lowest) / max(self.present, self.lowest))) / self.spread


def setting(site: Site, key: str) -> Any:
    """None if the site lacks the section."""
    found: Any = site
    for name in key.split("."):
        found = getattr(found, name, None)
    return found


def quantities(site: Site) -> dict[str, Learnable]:
    """Those of the site's parts. The ranges lie within what the site file allows."""
    model, size_kw = PlantModel(site), site.building.design_load_kw
    table: dict[str, tuple[Any, ...]] = {
        DESIGN_LOAD: (0.1, 1000, 0.5, 0.2),
        LOSS: (5, 100_000, 0.5, 0.2),
        MASS: (0.1, 10_000, 0.7, 0.5),
        ROOM: (0.02, 1000, 0.7, 0.5),
        COUPLING: (10, 1_000_000, 0.7, 0.5),
        SOLAR: (0, 1000, 0.8 * size_kw, 0.3 * size_kw, True),
        GAIN: (0, 100, 0.15 + 0.01 * size_kw, 0.15 + 0.01 * size_kw, True),
        TANK_LOSS: (0.02, site.tank.volume_l if site.tank else 0, 0.7, 0.4),
        CYLINDER_LOSS: (0.02, site.cylinder.volume_l / 10 if site.cylinder else 0, 0.7, 0.4),
        LITRES: (1, 20_000, 0.5, 0.4),
        EFFICIENCY: (0.05, 1, 0.4, 0.15),
        DEGRADATION: (0.3, 1, 0.2, 0.1, True),
    }
    found = {}
    for key, row in table.items():
        present = setting(site, key)
        if key in _IN_MODEL and (part := getattr(model, _IN_MODEL[key][0])):
            present = getattr(part, _IN_MODEL[key][1]) * _IN_MODEL[key][2]
        if present is not None:
            found[key] = Learnable(key, float(present), *row)
    return found


def loss_key(site: Site) -> str:
    """Unless the owner gives the loss by itself, it is the design load, which the emitters' curve follows."""
    return DESIGN_LOAD if setting(site, LOSS) is None else LOSS


def heat_loss_w_per_k(site: Site) -> float:
    model = PlantModel(site)
    per_k = model.building.loss_kw_per_k if model.building else model.load_kw(0.0, 1.0)
    return 1000 * float(per_k)


def with_values(site: Site, values: Mapping[str, Value]) -> Site:
    for key, value in values.items():
        site = _with(site, key, value)
    return site


def _with(section: T, key: str, value: Value) -> T:
    name, _, rest = key.partition(".")
    return section.model_copy(update={name: _with(getattr(section, name), rest, value) if rest else value})


def model_with(site: Site, values: Mapping[str, Value]) -> PlantModel:
    """The values may be CasADi symbols. They enter the equations, while the limits stay the site's."""
    model = PlantModel(site)
    model.site = site = with_values(site, {key: v for key, v in values.items() if key not in _IN_MODEL})
    model.pump = site.heat_pump
    model.performance = PerformanceMap.of(site.heat_pump)
    if site.building.mass:
        model.building = BuildingModel.of(site.building, site.building.mass)
    for key in values.keys() & _IN_MODEL.keys():
        part, name, units = _IN_MODEL[key]
        setattr(model, part, replace(getattr(model, part), **{name: values[key] / units}))
    return model
