"""Step 1: the pump, back-up and stores of least equivalent annual cost."""

from bisect import bisect_left
from dataclasses import dataclass, replace
from functools import cache

import numpy as np

from controller.core import Flags, Floats, floats
from controller.errors import InputError
from sim_plant.sizing.convex import least_in_square
from sim_plant.sizing.design import Design, Use
from sim_plant.sizing.dwelling import STEP_HOURS, Dwelling
from sim_plant.sizing.operation import StoreDispatch
from sim_plant.sizing.settings import PumpModel, SizingSettings
from sim_plant.sizing.spells import Requested, merit_order, spells_of

_TOLERANCE = 1e-5  # of the least that the power-to-heat system could cost
_MOST_SHORTFALL_KWH = 0.01


@dataclass(frozen=True, eq=False)
class Sized:
    design: Design
    use: Use
    electricity_cost: float  # of what it absorbs in a year
    daily_absorbed_kwh: Floats


def size_dwelling(dwelling: Dwelling, requests: Flags, settings: SizingSettings) -> Sized:
    """Without any demand for heat during a request, nothing is bought."""
    daily_kwh = np.zeros(len(dwelling.timeline.days))
    if not (served_kwh := dwelling.yearly_kwh(dwelling.heat_kw[requests])):
        return Sized(Design(), Use(), 0.0, daily_kwh)
    search = _Search(dwelling, requests, settings)
    design, per_year = search.best_design(), dwelling.timeline.per_year
    assert design.pump
    operation = search.operation(design.pump, design.backup_kw)
    heat = operation.heat(_sizes_kwh(design))
    if heat.made_kwh["shortfall"].sum() > _MOST_SHORTFALL_KWH:
        raise InputError(
            "no pump with its back-up and stores can serve all heat during the requests; "
            "raise backup.max_kw or store.max_kwh, or add a larger pump to heat_pump.models"
        )
    # Differences of sums leave a trace of rounding where nothing flows.
    found_kwh = heat.made_kwh["pump"], heat.made_kwh["backup"], heat.from_store_kwh
    pump_kwh, backup_kwh, from_store_kwh = (kwh.round(9).clip(0) for kwh in found_kwh)
    daily_kwh[heat.days] = pump_kwh / settings.heat_pump.cop_of(design.pump) + backup_kwh
    yearly = (float(kwh.sum()) * per_year for kwh in (pump_kwh, backup_kwh, from_store_kwh, daily_kwh))
    use = Use(served_kwh, *yearly)
    running = float(operation.costs(_sizes_kwh(design)[None])[0]) * per_year
    return Sized(design, use, running - use.maintenance(settings), daily_kwh)


def _sizes_kwh(design: Design) -> Floats:
    return floats([design.hot_water_store_kwh, design.space_heating_store_kwh])


class _Search:
    """Costs are a year's, of the power-to-heat system alone. They are convex in all sizes but the pump's."""

    def __init__(self, dwelling: Dwelling, requests: Flags, settings: SizingSettings) -> None:
        self._settings, self._per_year = settings, dwelling.timeline.per_year
        self._steps = Requested(dwelling, requests, settings)
        self._most_backup_kw = dwelling.most_backup_kw(settings)
        self._floors = {pump: self._floor(pump) for pump in settings.heat_pump.models}
        self._tolerance = _TOLERANCE * min(self._floors.values()) + 1e-9

    def operation(self, pump: PumpModel, backup_kw: int) -> StoreDispatch:
        return StoreDispatch(spells_of(self._steps, pump, backup_kw, self._settings), self._settings.store)

    def best_design(self) -> Design:
        cost, design = np.inf, Design()
        for pump in sorted(self._floors, key=self._floors.__getitem__):
            if self._floors[pump] < cost and (found := self._with_backup(pump, cost))[0] < cost:
                cost, design = found
        return self._trimmed(design, cost + self._tolerance)

    def _floor(self, pump: PumpModel) -> float:
        """No design with this pump costs less: all heat is from the cheapest source, now or stored."""
        steps, store = self._steps, self._settings.store
        direct = floats([merit_order(p, pump, 0, self._settings)[0].cost_per_kwh for p in steps.prices])
        stored = direct.min() / (store.charge_efficiency * store.discharge_efficiency)
        demand_kw = np.bincount(steps.tariff, steps.hot_water_kw + steps.space_heating_kw, len(direct))
        running = float((np.minimum(direct, stored) * demand_kw).sum()) * STEP_HOURS
        return self._capital(Design(pump)) + running * self._per_year

    def _with_backup(self, pump: PumpModel, to_beat: float) -> tuple[float, Design]:
        if not self._settings.backup.cost_per_kw:
            return self._with_stores(Design(pump, self._most_backup_kw), to_beat)
        rated = cache(lambda kw: self._with_stores(Design(pump, kw), np.inf))
        ratings_kw = range(self._most_backup_kw)
        return rated(bisect_left(ratings_kw, True, key=lambda kw: rated(kw)[0] <= rated(kw + 1)[0]))

    def _with_stores(self, bare: Design, to_beat: float) -> tuple[float, Design]:
        assert bare.pump
        operation, store = self.operation(bare.pump, bare.backup_kw), self._settings.store
        per_kwh = store.cost_per_kwh * self._settings.finance.annuity_factor

        def costs(sizes_kwh: Floats) -> Floats:
            capital = self._capital(bare) + per_kwh * sizes_kwh.sum(axis=1)
            return floats(capital + operation.costs(sizes_kwh) * self._per_year)

        cost, found_kwh = least_in_square(costs, store.max_kwh, self._tolerance, to_beat)
        if cost < to_beat:  # the search never lands on an edge, where a store is not bought at all
            fewer_kwh = floats([[0, 0], [1, 0], [0, 1], [1, 1]]) * found_kwh
            values = costs(fewer_kwh)
            first = int((values <= cost + self._tolerance).argmax())
            cost, found_kwh = float(values[first]), tuple(fewer_kwh[first].tolist())
        return cost, Design(bare.pump, bare.backup_kw, *found_kwh)

    def _trimmed(self, design: Design, most_cost: float) -> Design:
        """Of the back-ups that cost the same, the smallest."""

        def suffices(backup_kw: int) -> bool:
            assert design.pump
            running = self.operation(design.pump, backup_kw).costs(_sizes_kwh(design)[None])[0]
            capital = self._capital(replace(design, backup_kw=backup_kw))
            return bool(capital + running * self._per_year <= most_cost)

        return replace(design, backup_kw=bisect_left(range(design.backup_kw), True, key=suffices))

    def _capital(self, design: Design) -> float:
        return design.investment(self._settings) * self._settings.finance.annuity_factor
