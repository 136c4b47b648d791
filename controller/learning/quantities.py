"""The settings that can be learned, and the site that follows from values for them."""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import dataclass
from operator import attrgetter
from typing import Any, cast

import numpy as np
from pydantic import BaseModel

from controller.plant.model import PlantModel
from controller.settings.heat_stores import HOURS
from controller.settings.site import Site

DESIGN_LOAD, LOSS = "building.design_load_kw", "building.mass.loss_w_per_k"
MASS, ROOM = "building.mass.mass_kwh_per_k", "building.mass.room_kwh_per_k"
COUPLING = "building.mass.coupling_w_per_k"
SOLAR, GAIN = "building.mass.solar_m2", "building.mass.internal_gain_kw"
HEAT_TO_MASS, LOSS_FROM_MASS = "building.mass.heat_to_mass", "building.mass.loss_from_mass"
GAIN_TO_MASS = "building.mass.gain_to_mass"
GROUND_LOSS, GROUND = "building.mass.ground_w_per_k", "building.mass.ground_c"
DESIGN_FLOW, IDLE_FLOW = "building.mass.design_flow_c", "building.mass.idle_flow_c"
THROTTLING = "building.mass.throttling"
HOURLY_GAINS = tuple(f"building.mass.hourly_gain_kw.{hour}" for hour in HOURS)
TANK_LOSS, CYLINDER_LOSS, LITRES = "tank.loss_w_per_k", "cylinder.loss_w_per_k", "hot_water.litres_per_day"
EFFICIENCY, COP_SCALE = "heat_pump.carnot_efficiency", "heat_pump.cop_scale"
DEGRADATION, PART_LOAD_GAIN = "heat_pump.degradation", "heat_pump.part_load_gain"
AUXILIARY, STANDBY = "heat_pump.auxiliary_kw", "heat_pump.standby_kw"
DEFROST, APPROACH = "heat_pump.defrost_loss", "heat_pump.approach_k"

_HOTTEST_FLOOR_C = 47.0  # as a design flow, it keeps the highest flow within EN 1264's 55 °C for a screed

# By setting: its range, within what a site file allows; the model's field, and the setting's units in one.
_TABLE: dict[str, tuple[float, float, str, float]] = {
    DESIGN_LOAD: (0.1, 1000, "site.building.design_load_kw", 1),
    LOSS: (5, 100_000, "building.loss_kw_per_k", 1000),
    MASS: (0.1, 10_000, "building.mass_kwh_per_k", 1),
    ROOM: (0.02, 1000, "building.room_kwh_per_k", 1),
    COUPLING: (10, 1_000_000, "building.coupling_kw_per_k", 1000),
    SOLAR: (0, 1000, "building.solar_m2", 1),
    GAIN: (0, 100, "building.internal_gain_kw", 1),
    HEAT_TO_MASS: (0, 1, "building.heat_to_mass", 1),
    GAIN_TO_MASS: (0, 1, "building.gain_to_mass", 1),
    LOSS_FROM_MASS: (0, 1, "site.building.mass.loss_from_mass", 1),
    GROUND_LOSS: (0, 100_000, "building.ground_kw_per_k", 1000),
    GROUND: (0, 30, "building.ground_c", 1),
    DESIGN_FLOW: (22, 80, "building.design_flow_c", 1),
    IDLE_FLOW: (15, 60, "site.building.mass.idle_flow_c", 1),
    THROTTLING: (0, 1, "building.throttling", 1),
    TANK_LOSS: (0.02, np.inf, "tank.loss_kw_per_k", 1000),
    CYLINDER_LOSS: (0.02, np.inf, "cylinder.loss_kw_per_k", 1000),
    LITRES: (1, 20_000, "site.hot_water.litres_per_day", 1),
    EFFICIENCY: (0.05, 1, "performance.carnot_efficiency", 1),
    COP_SCALE: (0.2, 3, "performance.cop_scale", 1),
    DEGRADATION: (0.3, 1, "performance.degradation", 1),
    PART_LOAD_GAIN: (0, 0.8, "performance.part_load_gain", 1),
    AUXILIARY: (0, 1000, "performance.auxiliary_kw", 1),
    STANDBY: (0, 1000, "performance.standby_kw", 1),
    DEFROST: (0, 1, "performance.defrost_loss", 1),
    APPROACH: (0, 60, "performance.approach_k", 1),
}


@dataclass(frozen=True)
class Prior:
    """What is believed of a setting before the fit. It never rests on the site file's guess of that setting.

    The fit's unknown is the distance from `typical`, in standard deviations.
    """

    key: str
    typical: float
    spread: float  # that deviation: of the logarithm, unless the prior is additive
    additive: bool = False

    def at(self, distance: float) -> float:
        if self.additive:
            return float(self.typical + self.spread * distance)
        return float(self.typical * np.exp(self.spread * distance))

    def distance(self, value: float) -> float:
        if self.additive:
            return (value - self.typical) / self.spread
        return float(np.log(max(value, 1e-9) / self.typical)) / self.spread


def setting(site: Any, key: str) -> Any:
    """None if the site lacks the section."""
    for name in key.split("."):
        site = site.get(name) if isinstance(site, dict) else getattr(site, name, None)
    return site


def learnable(site: Site) -> list[str]:
    """The settings of the site's parts that a fit can give."""
    keys = [key for key in _TABLE if setting(site, key.rpartition(".")[0])]
    return [*keys, *HOURLY_GAINS] if site.building.mass else keys


def present(model: PlantModel, key: str) -> float:
    """The value in force, also of a setting that is left out."""
    if key in HOURLY_GAINS:
        return float(setting(model.site, key) or 0.0)
    *_, field, units = _TABLE[key]
    return float(attrgetter(field)(model) * units)


def limits(site: Site, key: str) -> tuple[float, float]:
    lowest, highest, *_ = (-1000, 1000) if key in HOURLY_GAINS else _TABLE[key]
    if key == TANK_LOSS and site.tank:
        highest = site.tank.volume_l
    elif key == CYLINDER_LOSS and site.cylinder:
        highest = site.cylinder.volume_l / 10
    elif key == DESIGN_FLOW and setting(site, "building.mass.emitters") == "floor":
        highest = _HOTTEST_FLOOR_C
    return float(lowest), float(highest)


def loss_key(site: Site) -> str:
    """Unless the owner gives the loss by itself, it is the design load, which the emitters' curve follows."""
    return DESIGN_LOAD if setting(site, LOSS) is None else LOSS


def heat_loss_w_per_k(site: Site) -> float:
    model = PlantModel(site)
    per_k = model.building.loss_kw_per_k if model.building else model.load_kw(0.0, 1.0)
    return 1000 * float(per_k)


def loss_setting(site: Site, loss_kw_per_k: float) -> float:
    """The value of `loss_key` that gives this heat loss."""
    span_k = site.building.heating_off_c - site.building.design_outdoor_c
    return loss_kw_per_k * (span_k if loss_key(site) == DESIGN_LOAD else 1000)


def with_values(site: Site, values: Mapping[str, float]) -> Site:
    return cast(Site, _updated(site, values))


def _updated(section: BaseModel | dict[str, float] | None, values: Mapping[str, float]) -> object:
    if not isinstance(section, BaseModel):
        return {**(section or {}), **values}
    own: dict[str, object] = {}
    inner: dict[str, dict[str, float]] = defaultdict(dict)
    for key, value in values.items():
        name, _, rest = key.partition(".")
        if rest:
            inner[name][rest] = value
        else:
            own[name] = value
    own |= {name: _updated(getattr(section, name), its) for name, its in inner.items()}
    return section.model_copy(update=own)
