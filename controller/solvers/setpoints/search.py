"""Chooses one setpoint's values by a dynamic program over the stored heat, near that of a plan in kW."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Indices, floats
from controller.plant.physics import positive
from controller.problem import Problem, valued
from controller.solvers.beam import best_of_each_cell, trace_back
from controller.solvers.milp.program import Blocks
from controller.solvers.setpoints.circuits import Circuit, State

_FINE_S = 2 * HOUR_S  # after this, a value changes only on the hour
_EXACT_STAGES, _LATER_VALUES = 2, 12  # the next plan revises later values, so only some are tried
_ASTRAY = 0.1  # writes an hour: of equal values, the nearest to the owner's is the safest to be left at
_CELL = 0.05  # hours at full heat, by which two paths' stored heat must differ
_CELLS = 8  # on either side of the plan in kW
_OUTSIDE = 3.0  # in the dearest kWh: ranks a path that has left that corridor, for each kWh
_USUAL_COP = 3.0
_KINDS = 3


@dataclass(frozen=True)
class Freedom:
    """What may be written to one setpoint."""

    values: Floats
    in_force: float
    own: float
    free_from_s: float
    hold_s: float
    writes_left: Floats  # by step; a return to the owner's value needs none
    write_cost: float


def dosed(problem: Problem, circuit: Circuit, freedom: Freedom, guide: Blocks, taken_kw: Floats) -> Floats:
    """The value in each step, beside circuits that have `taken_kw`.

    `guide` is the plan in kW, with its `marginal_price` and `allowed_kw`.
    """
    edges = _stage_edges(problem.forecast, freedom.hold_s)
    series = circuit.series | {"price": guide["marginal_price"], "allowed_kw": guide["allowed_kw"]}
    beside_kw = taken_kw - problem.forecast.surplus_kw - guide.get("discharge_kw", 0.0)  # at the meter
    values = np.union1d(freedom.values, (freedom.own, freedom.in_force))
    is_own, may_write = values == freedom.own, np.isin(values, (*freedom.values, freedom.own))
    is_coarse = is_own | (np.arange(len(values)) % -(-len(values) // _LATER_VALUES) == 0)
    astray = _ASTRAY * freedom.write_cost * np.abs(values - freedom.own) / np.ptp(values).clip(1.0)
    paths = {key: np.array([first]) for key, first in circuit.first.items()}
    held, cost, writes = values.searchsorted([freedom.in_force]), np.zeros(1), np.zeros(1)
    per_kwh = float(np.median(guide["marginal_price"])) / _USUAL_COP
    history: list[tuple[Indices, int]] = []
    for (first, end), now in zip(pairwise(edges), _by_stage(series, edges), strict=True):
        is_write = np.arange(len(values))[:, None] != held
        is_free = may_write & (problem.forecast.edges_s[first] >= freedom.free_from_s)
        is_free &= is_coarse | (len(history) < _EXACT_STAGES)
        is_affordable = is_own[:, None] | (writes < freedom.writes_left[first])
        move, path = np.nonzero(~is_write | (is_free[:, None] & is_affordable))
        after = circuit.after(now, {key: state[path] for key, state in paths.items()}, values[move])

        written = move != held[path]
        total = (
            cost[path]
            + freedom.write_cost * written
            + astray[move] * now["hours"]
            + _cost(problem, now, after)
        )
        total += (end - first) * problem.soft_penalty(after, end - 1)
        if problem.peak_cap:
            import_kw = after["electric_kw"] + after.get("heater_kw", 0.0)
            total += problem.peak_cap.cost(slice(first, end), import_kw[:, None] + beside_kw[first:end]).sum(
                1
            )
        planned = {key: guide[key].item(end - 1) for key in paths if key in guide}
        ahead_kwh = circuit.stored_kwh(after) - circuit.stored_kwh(planned)
        kept = _kept(
            problem, total - per_kwh * ahead_kwh, ahead_kwh, circuit.kind(after, planned), move, freedom
        )

        history.append((move[kept] * len(cost) + path[kept], len(cost)))
        paths = {key: after[key][kept] for key in paths}
        held, cost, writes = move[kept], total[kept], (writes[path] + written)[kept]
    best = int(np.argmin(cost - valued(problem.weighted_terminal, paths)))
    return floats(np.repeat([values[move] for move, _ in trace_back(history, best)], np.diff(edges)))


def _stage_edges(forecast: Forecast, hold_s: float) -> list[int]:
    """Where a value may change, and the end. Only there are limits checked, so the band's corners count."""
    edges_s, band_c = forecast.edges_s, forecast.columns.get("room_min_c", np.zeros(len(forecast)))
    rise_k = np.diff(band_c, prepend=band_c[0], append=band_c[-1])
    is_due = (rise_k[:-2] > 0) | (rise_k[1:-1] < 0) | (edges_s[1:-1] - edges_s[0] < _FINE_S)
    is_due |= edges_s[1:-1] % HOUR_S < edges_s[-1] - edges_s[-2]
    edges = [0]
    for step in (np.flatnonzero(is_due) + 1).tolist():
        if step == 1 or edges_s[step] - edges_s[edges[-1]] >= hold_s:
            edges.append(step)
    return [*edges, len(forecast)]


def _by_stage(series: dict[str, Floats], edges: Sequence[int]) -> list[dict[str, float]]:
    """Each series' mean, and the hours' sum."""
    hours = np.add.reduceat(series["hours"], edges[:-1])
    means = {key: np.add.reduceat(each * series["hours"], edges[:-1]) / hours for key, each in series.items()}
    columns = {key: each.tolist() for key, each in (means | {"hours": hours}).items()}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def _cost(problem: Problem, now: dict[str, float], after: State) -> Floats:
    cost = now["price"] * now["hours"] * (after["electric_kw"] + after.get("heater_kw", 0.0))
    cost += problem.start_penalty * after["starts"]
    if now["allowed_kw"] < np.inf:
        cost += problem.breach_per_kw * positive(after["peak_kw"] - now["allowed_kw"])
    if owed_kw := now.get("owed_kw"):
        cost += problem.breach_per_kw * positive(owed_kw - after["electric_kw"] - after["heater_kw"])
    return floats(cost)


def _kept(
    problem: Problem, rank: Floats, ahead_kwh: Floats, kind: Indices, move: Indices, freedom: Freedom
) -> Indices:
    """The best path of each cell, and those with other values that are within a write's cost of it."""
    cell_kwh = _CELL * problem.model.max_heat_kw
    inside_kwh = ahead_kwh.clip(-_CELLS * cell_kwh, _CELLS * cell_kwh)
    rank = rank + _OUTSIDE * problem.price_scale * np.abs(ahead_kwh - inside_kwh)
    cell, cells = (
        (inside_kwh / cell_kwh + _CELLS + 0.5).astype(np.intp) * _KINDS + kind,
        (2 * _CELLS + 1) * _KINDS,
    )
    least = np.full(cells, np.inf)
    np.minimum.at(least, cell, rank)
    near = np.flatnonzero(rank <= least[cell] + freedom.write_cost)
    return near[best_of_each_cell(rank[near], move[near] * cells + cell[near])]
