"""The least running cost of given sizes, for all days at once and without a solver.

With the sizes fixed, a day is a minimum-cost flow: spare heat enters the stores at its source's cost, and
leaves them to displace a dearer source. By duality that cost is an integral over the worth of stored heat.
At each worth, one asks in which spells each store's heat is worth more than that: a minimum cut, and with
two stores a shortest path through four states. The answer changes only where the worth passes a source's
cost, so a few levels give the integral exactly, and the step between two levels is that source's flow.

Against the plain MILP it leaves out one move, emptying one store so that the pump can fill the other, and
takes a spell's standing loss in one piece.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from controller.core import Floats, Indices, floats
from sim_plant.sizing.settings import Store
from sim_plant.sizing.spells import HeatSource, Spells

_STATES = floats([[[0, 0], [0, 1]], [[1, 0], [1, 1]]])  # [hot water's state, heating's, store]


class _Move(NamedTuple):
    """Filling a store from a source, or emptying it in the source's place."""

    worth: float  # of a kWh in the store, at which the move breaks even
    fills: bool
    name: str


@dataclass(frozen=True, eq=False)
class DailyHeat:
    days: Indices
    made_kwh: dict[str, Floats]  # by source
    from_store_kwh: Floats


class StoreDispatch:
    def __init__(self, spells: Spells, store: Store) -> None:
        self._spells, self._store = spells, store
        moves = sorted(
            {self._move(s, fills) for order in spells.sources for s in order for fills in (True, False)}
        )
        # Below the cheapest way to fill a store nothing flows. Level i lies between moves i and i + 1.
        self._moves = moves[[move.fills for move in moves].index(True) :]
        self._widths = np.diff([move.worth for move in self._moves])

        # Days go from most spells to fewest, so that those still running are always the first ones.
        days, first, counts = np.unique(spells.day, return_index=True, return_counts=True)
        by_length = np.argsort(-counts, kind="stable")
        self._days, self._place = days[by_length], np.repeat(by_length.argsort(), counts)
        position = np.arange(len(spells.day)) - np.repeat(first, counts)
        order, levels = np.lexsort((self._place, position)), len(self._widths)
        edges = np.bincount(position).cumsum()[:-1] * levels
        self._cuts = np.split(self._spell_cuts(order).reshape(2, 2, 1, -1), edges, axis=-1)
        self._hours = np.split(spells.hours[order].repeat(levels), edges)
        self._day_hours = self._by_day(spells.hours)

        self._direct_kwh = spells.beyond_kwh[:3, 0] - spells.beyond_kwh[1:, 0]  # by source, without stores
        costs = floats([[source.cost_per_kwh for source in order] for order in spells.sources])
        self._direct_cost = float((costs[spells.tariff].T * self._direct_kwh).sum())

    def costs(self, sizes_kwh: Floats) -> Floats:
        """Electricity and maintenance over all days, for each row of two sizes: hot water's and heating's."""
        lost_kwh = self._loss_kw(sizes_kwh).sum(axis=1) * self._day_hours.sum()
        by_level = self._levels(sizes_kwh).sum(axis=1)
        return floats(self._direct_cost + lost_kwh * self._moves[0].worth + (by_level * self._widths).sum(-1))

    def heat(self, sizes_kwh: Floats) -> DailyHeat:
        """For one pair of sizes."""
        spells, store = self._spells, self._store
        names = np.array([[source.name for source in order] for order in spells.sources])[spells.tariff].T
        made_kwh = {
            source.name: self._by_day((self._direct_kwh * (names == source.name)).sum(axis=0))
            for source in spells.sources[0]
        }
        lost_kwh, from_store_kwh = self._loss_kw(sizes_kwh).sum() * self._day_hours, 0 * self._day_hours
        levels = np.vstack((lost_kwh, self._levels(sizes_kwh[None])[0].T, 0 * lost_kwh))
        for move, inflow_kwh in zip(self._moves, levels[:-1] - levels[1:], strict=True):
            if move.fills:
                made_kwh[move.name] += inflow_kwh / store.charge_efficiency
            else:
                made_kwh[move.name] += inflow_kwh * store.discharge_efficiency
                from_store_kwh -= inflow_kwh * store.discharge_efficiency
        return DailyHeat(self._days, made_kwh, from_store_kwh)

    def _move(self, source: HeatSource, fills: bool) -> _Move:
        store = self._store
        if fills:
            return _Move(source.cost_per_kwh / store.charge_efficiency, True, source.name)
        saved = source.cost_per_kwh - store.maintenance_per_kwh
        return _Move(saved * store.discharge_efficiency, False, source.name)

    def _spell_cuts(self, order: Indices) -> Floats:
        """[state, state, spell, level]: the spare heat if a store is dear, and the cheap stores' outlets."""
        spells, store, spell = self._spells, self._store, order[:, None]

        def sources_below(fills: bool) -> Indices:
            counts = [
                [sum(self._move(source, fills) <= move for source in sources) for move in self._moves[:-1]]
                for sources in spells.sources
            ]
            return np.array(counts, dtype=np.intp)[spells.tariff[order]]

        spare = (spells.spare_kwh * store.charge_efficiency)[sources_below(True), spell]
        outlets, kept = spells.beyond_kwh / store.discharge_efficiency, sources_below(False)
        both, hot_water, heating = (outlets[:, k][kept, spell] for k in range(3))
        return floats([[both, spare + hot_water], [spare + heating, spare]])

    def _levels(self, sizes_kwh: Floats) -> Floats:
        """[sizes, day, level]: the dual's value. State 1 is a store whose heat is worth more than that."""
        hot_water_kwh, heating_kwh = sizes_kwh.T[:, :, None]
        dear_kwh = (_STATES[:, :, None] * sizes_kwh).sum(axis=-1, keepdims=True)
        at_midnight_kwh, loss_kw = dear_kwh * self._store.midnight_charge, self._loss_kw(dear_kwh)
        paths = at_midnight_kwh.repeat(len(self._days) * len(self._widths), axis=-1)
        for cuts, hours in zip(self._cuts, self._hours, strict=True):
            live = paths[..., : len(hours)]
            # Stored heat can gain worth only when its store is full, which cuts the store's capacity.
            for cheap, dear, size_kwh in ((*live, hot_water_kwh), (live[:, 0], live[:, 1], heating_kwh)):
                np.minimum(cheap, dear, out=cheap)
                np.minimum(dear, cheap + size_kwh, out=dear)
            live += cuts
            live -= loss_kw * hours
        return floats((at_midnight_kwh - paths).max(axis=(0, 1))).reshape(len(sizes_kwh), len(self._days), -1)

    def _loss_kw(self, sizes_kwh: Floats) -> Floats:
        return sizes_kwh * self._store.loss_per_day / 24

    def _by_day(self, by_spell: Floats) -> Floats:
        return floats(np.bincount(self._place, by_spell))
