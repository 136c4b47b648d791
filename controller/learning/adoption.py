"""The fits that the daemon has adopted, and which of them holds for a site."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal, cast

from controller.learning import quantities as q
from controller.plant.building import DESIGN_ROOM_C
from controller.plant.model import PlantModel
from controller.settings.site import Site

_BESIDES = (  # the learned values take these as given
    *(
        "building.design_outdoor_c",
        "building.heating_off_c",
        "building.mass.emitters",
        "building.mass.max_flow_c",
    ),
    *("heat_pump.max_heat_kw", "heat_pump.cop_model", "heat_pump.datasheet", "heat_pump.backup_kw"),
    *("heat_pump.cop_follows_water", "heat_pump.ground_c"),
    *("heat_pump.direct_supply_c", "tank.volume_l", "tank.ambient_c"),
    *("cylinder.volume_l", "cylinder.ambient_c", "cylinder.coil_k"),
)
_STORE_FACTOR = 8.0  # for the stores' losses, the draws and the house's capacity, which few owners know
_ENOUGH = 0.95
_USUAL_FLOW_C, _USUAL_OUTDOOR_C = 40.0, 2.0

Basis = Mapping[str, float | str | None]


@dataclass(frozen=True)
class Adoption:
    """Those that have not ended are a stack: the newest holds, and going back ends it."""

    number: int
    time_s: float
    values: Mapping[str, float]  # all that differ from the site file
    basis: Basis  # the site file's settings that they rest on
    errors: Mapping[str, Sequence[float]]  # by part, on held-out days: before, and with these values
    ended: str | None = None  # why
    data_from_s: float | None = None  # after going back, later fits leave out the samples before this


@dataclass(frozen=True)
class Verdict:
    """Of one night."""

    action: Literal["keep", "adopt", "go_back"]
    reason: str
    values: Mapping[str, float] = field(default_factory=dict)
    errors: Mapping[str, Sequence[float]] = field(default_factory=dict)
    problem: str | None = None  # that the owner has to fix


def basis_of(site: Site) -> Basis:
    return {key: _stated(site, key) for key in (*q.learnable(site), *_BESIDES)}


def _stated(site: Site, key: str) -> float | str | None:
    value = q.setting(site, key)
    if isinstance(value, tuple | list):
        return json.dumps([point.model_dump(exclude_none=True) for point in value], sort_keys=True)
    return cast(float | str | None, value)


def adopted_site(site: Site, values: Mapping[str, float]) -> Site:
    """The site as control uses it. No fit raises a floor's highest flow unseen."""
    if (house := PlantModel(site).building) and house.has_floor and q.DESIGN_FLOW in values:
        values = {**values, "building.mass.max_flow_c": house.max_flow_c}
    return q.with_values(site, values)


def cold_house(site: Site, learned: Site) -> str | None:
    """Why the emitters could no longer carry the house, as they can by the site file."""
    stated, house = PlantModel(site).building, PlantModel(learned).building
    if not (stated and house):
        return None
    if house.most_kw / house.design_load_kw >= _ENOUGH * min(stated.most_kw / stated.design_load_kw, 1.0):
        return None
    return (
        f"the design load would take a flow of {house.design_flow_c:g} °C, but max_flow_c is "
        f"{house.max_flow_c:g}; check that flow_c is measured behind any mixer, or raise max_flow_c"
    )


def objection(site: Site, values: Mapping[str, float]) -> str | None:
    """Why these values are too far from the site file's to be used unseen."""
    known = q.learnable(site)
    for key, value in values.items():
        if key not in known or not q.limits(site, key)[0] <= value <= q.limits(site, key)[1]:
            return f"{key} cannot be {value:g} on this site"
    adopted = adopted_site(site, values)
    stated, learned = _sizes(site), _sizes(adopted)
    for name, size in stated.items():
        factor = _STORE_FACTOR if name in known else site.learning.max_factor
        if size and not 1 / factor <= learned[name] / size <= factor:
            return f"{name} would be {learned[name]:.3g}, too far from the site file's {size:.3g}"
    if _capacity_kwh_per_k(adopted) > _STORE_FACTOR * _capacity_kwh_per_k(site):
        return (
            f"the house would store {_capacity_kwh_per_k(adopted):.3g} kWh/K, too far above the site file's"
        )
    return cold_house(site, adopted)


def _capacity_kwh_per_k(site: Site) -> float:
    house = PlantModel(site).building
    return float(house.stored_kwh(1.0, 1.0)) if house else 0.0


def _sizes(site: Site) -> dict[str, float]:
    """What an owner knows roughly. Several values can stand for one another, so their result is judged."""
    model, building = PlantModel(site), site.building
    full_kw = model.performance.without_backup_kw(model.max_heat_kw, _USUAL_FLOW_C, _USUAL_OUTDOOR_C)
    sizes = {"the design load": building.design_load_kw, "the COP": model.max_heat_kw / full_kw}
    if house := model.building:
        sizes["the design load"] = house.steady_kw(building.heating_off_c, building.design_outdoor_c, 0.0)
        sizes["the design flow's rise over the room"] = house.design_flow_c - DESIGN_ROOM_C
    stores = (key for key in (q.TANK_LOSS, q.CYLINDER_LOSS, q.LITRES) if key in q.learnable(site))
    return sizes | {key: q.present(model, key) for key in stores}


def misfit(site: Site, adoption: Adoption) -> str | None:
    """Why an adoption no longer goes with the site file."""
    changed = (key for key, value in adoption.basis.items() if _stated(site, key) != value)
    if key := next(changed, None):
        return f"{key} was changed in the site file"
    return objection(site, adoption.values)


def applicable(site: Site, adoptions: Sequence[Adoption]) -> list[Adoption]:
    """Those that have not ended and still go with the site file, oldest first. The last one holds."""
    return [each for each in adoptions if not each.ended and not misfit(site, each)]


def values_of(stack: Sequence[Adoption]) -> Mapping[str, float]:
    return stack[-1].values if stack else {}
