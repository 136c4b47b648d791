"""The fits that the daemon has adopted, and which of them holds for a site."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Literal

from controller.learning import quantities as q
from controller.settings.site import Site

_BESIDES = (  # the learned values take these as given
    *("building.design_outdoor_c", "building.heating_off_c", "building.mass.emitters"),
    *("building.mass.design_flow_c", "heat_pump.max_heat_kw", "heat_pump.cop_model"),
    *("heat_pump.direct_supply_c", "tank.volume_l", "tank.ambient_c"),
    *("cylinder.volume_l", "cylinder.ambient_c", "cylinder.coil_k"),
)
_WIDE_FACTOR = 8.0  # for capacities, the coupling and the stores' losses, which few owners know
_WIDE_SPREADS = 4.0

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
    return {key: q.setting(site, key) for key in (*q.quantities(site), *_BESIDES)}


def objection(site: Site, values: Mapping[str, float]) -> str | None:
    """Why these values are too far from the site file's to be used unseen."""
    known = q.quantities(site)
    for key, value in values.items():
        if not (quantity := known.get(key)) or not quantity.lowest <= value <= quantity.highest:
            return f"{key} cannot be {value:g} on this site"
        if quantity.additive:
            is_near = abs(quantity.distance(value)) <= _WIDE_SPREADS
        else:
            factor = site.learning.max_factor if key in (q.loss_key(site), q.EFFICIENCY) else _WIDE_FACTOR
            is_near = 1 / factor <= value / quantity.at(0.0) <= factor
        if not is_near:
            return f"{key} would be {value:g}, too far from the site file's {quantity.present:.3g}"
    return None


def misfit(site: Site, adoption: Adoption) -> str | None:
    """Why an adoption no longer goes with the site file."""
    changed = (key for key, value in adoption.basis.items() if q.setting(site, key) != value)
    if key := next(changed, None):
        return f"{key} was changed in the site file"
    return objection(site, adoption.values)


def applicable(site: Site, adoptions: Sequence[Adoption]) -> list[Adoption]:
    """Those that have not ended and still go with the site file, oldest first. The last one holds."""
    return [each for each in adoptions if not each.ended and not misfit(site, each)]


def values_of(stack: Sequence[Adoption]) -> Mapping[str, float]:
    return stack[-1].values if stack else {}
