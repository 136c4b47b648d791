"""The covering problem behind a request, and its programs on HiGHS.

least   sum of cost[j] x[j]
with    sum of power_kw[j] x[j] over the offers that span slice t, plus short[t]  >=  need_kw[t]
        sum of x[j] over the offers of one site  <=  1
"""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from controller.core import Floats, Indices, floats

TOLERANCE_KW = 1e-6
_RELAX = {"solver": "ipm", "time_limit": 10.0}  # the simplex method takes a step for each site
_SEARCH = {"mip_max_nodes": 300, "time_limit": 5.0, "mip_rel_gap": 0.0, "mip_feasibility_tolerance": 1e-8}


@dataclass(frozen=True, eq=False)
class Covering:
    site: Indices
    first: Indices  # each offer spans the slices from `first` up to, but not including, `last`
    last: Indices
    power_kw: Floats
    cost: Floats
    hours: Floats  # of each slice
    need_kw: Floats

    @property
    def useful_kwh(self) -> Floats:
        return self.power_kw * self.over_spans(self.hours)

    def power_in(self, at: int, offers: Indices) -> Floats:
        """What each of these offers gives in one slice."""
        return np.where((self.first[offers] <= at) & (at < self.last[offers]), self.power_kw[offers], 0.0)

    def lacking_kw(self, chosen: Indices) -> Floats:
        """Negative where the chosen offers give more than is needed."""
        change_kw = np.zeros(len(self.hours) + 1)
        np.add.at(change_kw, self.first[chosen], self.power_kw[chosen])
        np.subtract.at(change_kw, self.last[chosen], self.power_kw[chosen])
        return floats(self.need_kw - change_kw.cumsum()[:-1])

    def short_kwh(self, chosen: Indices) -> float:
        return float(np.maximum(self.lacking_kw(chosen) - TOLERANCE_KW, 0.0) @ self.hours)

    def after(self, chosen: Indices) -> Covering:
        return replace(self, need_kw=np.maximum(self.lacking_kw(chosen), 0.0))

    def over_spans(self, values: Floats) -> Floats:
        """For each offer, the sum of the values of its slices."""
        totals = np.concatenate(([0.0], values.cumsum()))
        return floats(totals[self.last] - totals[self.first])

    def relaxed(self, columns: Indices, penalty_per_kwh: float) -> tuple[Floats, Floats]:
        """If offers could be split: the share of each, and the worth of a kW in each slice."""
        return self._solve(columns, self.cost[columns], penalty_per_kwh, np.inf, whole=False)

    def whole(self, columns: Indices) -> Indices:
        """The least shortfall, and then the least cost, as far as the search gets within its limits."""
        cost = self.cost[columns]
        chosen = columns[self._solve(columns, cost, 0.0, 0.0, whole=True)[0] > 0.5]
        if not self.short_kwh(chosen):
            return self.better(chosen)
        fullest = columns[self._solve(columns, np.zeros(len(cost)), 1e3, np.inf, whole=True)[0] > 0.5]
        short_kwh = float(np.maximum(self.lacking_kw(fullest), 0.0) @ self.hours) + 1e-7
        return self.better(fullest, columns[self._solve(columns, cost, 0.0, short_kwh, whole=True)[0] > 0.5])

    def better(self, *choices: Indices) -> Indices:
        """A solver that has failed may return anything, so a choice that has a site twice counts as none."""
        sound = [c if len(np.unique(self.site[c])) == len(c) else c[:0] for c in choices]
        least_kwh = min(map(self.short_kwh, sound)) + TOLERANCE_KW * self.hours.sum()
        return min((c for c in sound if self.short_kwh(c) <= least_kwh), key=lambda c: self.cost[c].sum())

    def _solve(
        self, columns: Indices, cost: Floats, penalty_per_kwh: float, most_short_kwh: float, whole: bool
    ) -> tuple[Floats, Floats]:
        import casadi

        count, slices = len(columns), len(self.hours)
        sites, site = np.unique(self.site[columns], return_inverse=True)
        spans = self.last[columns] - self.first[columns]
        column = np.repeat(np.arange(count), spans)
        row = self.first[columns][column] + np.arange(len(column)) - (spans.cumsum() - spans)[column]
        power_kw = self.power_kw[columns][column]
        if whole:  # the same choices, and a tighter relaxation
            power_kw = np.minimum(power_kw, self.need_kw[row])
        shorts, height = count + np.arange(slices), slices + len(sites) + 1
        blocks = (
            (row, column, power_kw),
            (slices + site, np.arange(count), np.ones(count)),
            (np.arange(slices), shorts, np.ones(slices)),
            (np.full(slices, height - 1), shorts, self.hours),
        )
        rows, places, values = (np.concatenate(part).tolist() for part in zip(*blocks, strict=True))
        matrix = casadi.DM.triplet(rows, places, casadi.DM(values), height, count + slices)
        options = {"error_on_fail": False, "highs": {"output_flag": False, **(_SEARCH if whole else _RELAX)}}
        if whole:
            options["discrete"] = [True] * count + [False] * slices
        result = casadi.conic("cover", "highs", {"a": matrix.sparsity()}, options)(
            g=np.concatenate((cost, penalty_per_kwh * self.hours)),
            a=matrix,
            lba=np.concatenate((self.need_kw, np.full(len(sites) + 1, -np.inf))),
            uba=np.concatenate((np.full(slices, np.inf), np.ones(len(sites)), [most_short_kwh])),
            lbx=0.0,
            ubx=np.concatenate((np.full(count, 1.0 if whole else np.inf), np.full(slices, np.inf))),
        )
        shares, duals = (np.nan_to_num(result[name].full().ravel()) for name in ("x", "lam_a"))
        return shares[:count], np.maximum(-duals[:slices], 0.0)
