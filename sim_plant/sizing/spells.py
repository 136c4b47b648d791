"""The requested steps of a dwelling, merged into spells in which the same source of heat is the marginal one.

Within a spell the stores only fill or only empty, so its sums say all that matters of its steps.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from sim_plant.sizing.dwelling import STEP_HOURS, Dwelling
from sim_plant.sizing.settings import PumpModel, SizingSettings

# Heat that nothing can supply is given a price, so that every design has a cost and a slope.
_SHORTFALL_FACTOR = 1000.0


class HeatSource(NamedTuple):
    cost_per_kwh: float
    name: str  # pump, backup or shortfall
    heat_kw: float


class Requested:
    """The steps with a request. In the others the boiler serves all heat, and nothing is left to choose."""

    def __init__(self, dwelling: Dwelling, requests: Flags, settings: SizingSettings) -> None:
        self.hot_water_kw = dwelling.hot_water_kw[requests]
        self.space_heating_kw = dwelling.space_heating_kw[requests]
        self.day = dwelling.timeline.day[requests]
        self.prices = settings.tariff.peak_per_kwh, settings.tariff.off_peak_per_kwh
        off_peak = dwelling.timeline.within(settings.tariff.off_peak_hours)
        self.tariff = off_peak[requests].astype(np.intp)  # each step's place in `prices`


@dataclass(frozen=True, eq=False)
class Spells:
    """The last axis of each array is the spell's. `n` counts sources from the cheapest."""

    sources: tuple[list[HeatSource], ...]  # for each tariff, cheapest first
    day: Indices
    tariff: Indices
    hours: Floats
    spare_kwh: Floats  # [n]: what the n cheapest sources could make beyond the demand
    beyond_kwh: Floats  # [n, k]: the demand beyond them that both stores, hot water's or heating's may serve


def merit_order(
    price: float, pump: PumpModel, backup_kw: float, settings: SizingSettings
) -> list[HeatSource]:
    pumps, tariff = settings.heat_pump, settings.tariff
    by_pump = price / pumps.cop_of(pump) + pumps.maintenance_per_kwh
    real = [HeatSource(by_pump, "pump", pump.heat_kw), HeatSource(price, "backup", backup_kw)]
    dearest = max(tariff.peak_per_kwh, tariff.off_peak_per_kwh) + pumps.maintenance_per_kwh
    sizes = settings.store.cost_per_kwh + settings.backup.cost_per_kw
    return [*sorted(real), HeatSource(_SHORTFALL_FACTOR * (dearest + sizes / 10 + 0.01), "shortfall", np.inf)]


def spells_of(steps: Requested, pump: PumpModel, backup_kw: float, settings: SizingSettings) -> Spells:
    sources = tuple(merit_order(price, pump, backup_kw, settings) for price in steps.prices)
    first_kw, both_kw = floats([order[0].heat_kw for order in sources]), pump.heat_kw + backup_kw
    demand_kw = steps.hot_water_kw + steps.space_heating_kw
    over_kw = [np.maximum(demand_kw - made_kw, 0.0) for made_kw in (first_kw[steps.tariff], both_kw)]
    kind = (steps.day * len(sources) + steps.tariff) * 3 + (over_kw[0] > 0) + (over_kw[1] > 0)
    starts = np.flatnonzero(np.append(True, kind[1:] != kind[:-1]))
    hours, tariff = floats(np.diff(starts, append=len(kind)) * STEP_HOURS), steps.tariff[starts]

    beyond_kwh = np.zeros((4, 3, len(starts)))
    for n, left_kw in enumerate((demand_kw, *over_kw)):
        if left_kw.any():
            for k, limit_kw in enumerate((demand_kw, steps.hot_water_kw, steps.space_heating_kw)):
                beyond_kwh[n, k] = np.add.reduceat(np.minimum(left_kw, limit_kw), starts) * STEP_HOURS
    made_kwh = floats([0 * hours, first_kw[tariff] * hours, both_kw * hours])
    spare_kwh = np.maximum(made_kwh - beyond_kwh[0, 0], 0.0)
    return Spells(sources, steps.day[starts], tariff, hours, spare_kwh, beyond_kwh)
