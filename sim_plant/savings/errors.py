"""How far the true home's saving may lie from the estimate, by cause. docs/savings.md states the figures."""

import math
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import NamedTuple

# How wrong a site file is taken to be, nine times in ten.
_COP = 0.15
_HOUSE = 0.35  # of the heat's saving, which follows the house's loss and mass
_USE = 0.25  # of the other parts' saving, which follows the load, the sun and the trips
# Of the heat's bill: what a plan on a wrong model loses against the own controls, and what it gains.
_BY_POWER, _BY_OWN_CONTROLS = (0.03, 0.02), (0.04, 0.02)
_LEARNED = 0.5  # of the pump's, the house's and the plan's, once the model is fitted
# Of each correction that the estimate makes.
_COMFORT, _STORES, _PEAK = 0.35, 0.3, 0.5
_COARSER = 0.005, 0.03  # of the heat's bill, below and above: plans with longer steps save less


class Error(NamedTuple):
    below: float
    above: float


@dataclass(frozen=True)
class Exposure:
    """The sums of money that each cause acts on."""

    sampling: float  # its error itself
    by_part: Mapping[str, float]
    gas_saving: float
    heat_bill: float
    has_own_controls: bool  # the pump picks its power
    comfort: float  # what moving the thermostats added to the baseline's cost
    is_only_cooler: bool  # heatflex keeps the band as well as the controls as set, in a cooler house
    stores: float
    sampled_peak_saving: float
    is_coarser: bool  # than the site's steps
    odd_cycle: float = 0.0  # a legionella cycle that only heatflex paid for; negative if the baseline did


def errors(exposure: Exposure, learned: Collection[str]) -> dict[str, Error]:
    """`learned` names the settings that were fitted."""
    parts = exposure.by_part
    heat = parts["heating"] + parts.get("hot_water", 0.0)
    others = sum(parts.values()) - heat
    pump, house = (
        _LEARNED if any(key.startswith(section) for key in learned) else 1.0
        for section in ("heat_pump.", "building.")
    )
    misplanned = _BY_OWN_CONTROLS if exposure.has_own_controls else _BY_POWER
    even = {
        "sampling": exposure.sampling + _PEAK * abs(exposure.sampled_peak_saving),
        "pump": pump * _COP * abs(heat - exposure.gas_saving),
        "house": house * _HOUSE * abs(heat),
        "use": _USE * abs(others),
        "stores": _STORES * abs(exposure.stores),
    }
    comfort = _COMFORT * abs(exposure.comfort)
    in_band = -exposure.comfort if exposure.is_only_cooler else 0.0
    found = {cause: Error(size, size) for cause, size in even.items()}
    found["control"] = Error(*(house * share * abs(exposure.heat_bill) for share in misplanned))
    found["steps"] = Error(*(share * exposure.is_coarser * abs(exposure.heat_bill) for share in _COARSER))
    found["legionella"] = Error(max(-exposure.odd_cycle, 0.0), max(exposure.odd_cycle, 0.0))
    return found | {"comfort": Error(comfort, comfort + max(in_band, 0.0))}


def combined(found: Mapping[str, Error]) -> Error:
    """The causes are taken to be independent."""
    return Error(*(math.hypot(*side) for side in zip(*found.values(), strict=True)))
