"""The best plan through every offer's window, for all offers at once and without a new solve.

Three sweeps of exact paths: the cheapest ways to reach each step at each temperature, so that the tank can
be prepared; from those through the window with the pump fixed; and from the best of each window to the
horizon's end under the cost-to-go. Each result is thus a whole plan that keeps the plant's rules.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from controller.core import Flags, Floats, Indices
from controller.solvers.beam import firsts
from controller.solvers.dynamic.cost_to_go import AnyCostToGo
from controller.solvers.dynamic.mixed_schedule import can_mix
from controller.solvers.dynamic.profiles import Profile, held_at_kw
from controller.solvers.dynamic.schedule import Paths, branch, cell_keys
from controller.solvers.dynamic.trajectories import (
    CHARGE,
    ELECTRIC_KW,
    TOTALS,
    Trajectories,
    record,
    usage,
    usage_by_step,
)

_MOST_ARRIVALS = 120
_OTHER_SIDE = 8  # cells, by which the best way into a window may still lie on the unhelpful side
_FEW_MOVES = 5  # numpy's argmin is slow along so short an axis
_SAME_K = 1e-7  # trajectories that have met at a limit of the tank differ only by rounding
_SAME_CELL = 0.04  # of a cell: where the cost has no steep edges, trajectories so near have met too


@dataclass(frozen=True, eq=False)
class Windows:
    """The best trajectories through windows of one profile and one length, at the window's end."""

    profile: Profile
    steps: int
    trajectories: Trajectories
    electric_kw: Floats  # by step of the window, and trajectory


def arrivals(to_go: AnyCostToGo) -> Trajectories:
    """The cheapest ways to each step's start, spread over temperatures and modes, the best first."""
    found, parents, moves = [Paths.start(to_go)], [], []
    cell_k = _arrival_cell_k(to_go)
    for step in range(len(to_go.problem)):
        branches, outcomes, estimate = branch(to_go, step, paths := found[-1])
        kept = _spread(to_go, branches, estimate.ravel(), cell_k)[: to_go.most_paths]
        found.append(branches.take(kept))
        parents.append(kept % len(paths.cost))
        moves.append(record(to_go, step, paths, branches, outcomes, kept))
    totals = [np.zeros((len(TOTALS), 1))]
    for parent, added in zip(parents, usage_by_step(to_go.moves, moves), strict=True):
        totals.append(totals[-1].take(parent, axis=1) + added)
    steps = np.arange(len(found)).repeat([len(paths.cost) for paths in found])
    return Trajectories(Paths.join(found), steps, np.concatenate(totals, axis=1))


def _arrival_cell_k(to_go: AnyCostToGo) -> float:
    """Short steps move the tank so little that the next moves make up for coarser arrivals."""
    return to_go.cell_k * (2 if len(to_go.problem) > 48 else 1)


def _spread(to_go: AnyCostToGo, branches: Paths, estimate: Floats, cell_k: float) -> Indices:
    """The best possible branch in each mode and cell, best first. Of too many, the poorer are thinned out."""
    key, keys = cell_keys(to_go, branches, cell_k)
    key = np.minimum(np.maximum(key.ravel(), 0), keys - 1)
    least = np.full(keys, np.finfo(float).max)
    np.minimum.at(least, key, estimate)
    kept = np.flatnonzero(estimate == least.take(key))
    kept = kept.take(estimate.take(kept).argsort())
    kept = kept[firsts(key.take(kept), keys)]
    if len(kept) <= _MOST_ARRIVALS:
        return kept
    stays = firsts(*cell_keys(to_go, branches.take(kept), 3 * cell_k))
    stays[: _MOST_ARRIVALS // 2] = True
    return kept[stays]


def through_windows(
    to_go: AnyCostToGo,
    starts: Trajectories,
    profile: Profile,
    opens: Flags,
    lengths: Sequence[int],
) -> Iterator[Windows]:
    """For each length, the best trajectory through each window that begins at a step where `opens`.

    `starts` are in order of step.
    """
    problem = to_go.problem
    lower_kw, upper_kw = held_at_kw(problem.model, profile.target_kw)
    pinned = problem.bounded(lower_kw, upper_kw)
    # Earlier promises and a run in progress can leave no room for the profile.
    has_room = (pinned.min_electric_kw >= lower_kw) & (pinned.max_electric_kw <= upper_kw)
    has_room = np.append(has_room & (pinned.min_electric_kw >= problem.min_electric_kw), False)
    can_open = (np.append(opens, False) & has_room).take(starts.step)
    is_smooth = can_mix(problem)  # with steep edges in the cost, any start may be the best
    if is_smooth:
        runs = np.append(lower_kw > 0, False).take(starts.step)
        can_open &= to_go.keeps_run_times(starts.paths.mode, runs) & _prepares(to_go, starts, profile)
    origin = np.flatnonzero(can_open)
    moves, paths, step = to_go.pinned(pinned), starts.paths.take(origin), starts.step.take(origin)
    history: list[tuple[Indices, Floats]] = []
    for length in range(1, max(lengths) + 1):
        branches, outcomes, estimate = branch(to_go, step, paths, moves)
        chosen = _best_moves(estimate)
        made = record(to_go, step, paths, branches, outcomes, chosen)
        history.append((origin, made))
        estimate, step = estimate.take(chosen), step + 1
        kept = (made[ELECTRIC_KW] >= lower_kw.take(step - 1)) & (estimate < np.inf)
        if length in lengths:
            best = _best_of_each_step(step, np.where(kept, estimate, np.inf))
            taken = _moves_from(history, origin.take(best))
            window = step.take(best) - np.arange(length, 0, -1)[:, None]
            totals = starts.totals.take(origin.take(best), axis=1)
            totals += usage(to_go.moves, window, taken).sum(axis=1)
            ends = Trajectories(branches.take(chosen[best]), step[best], totals)
            yield Windows(profile, length, ends, taken[ELECTRIC_KW])
        if is_smooth:  # a trajectory that has cut a run short makes no offer
            kept &= made[CHARGE] < problem.cut_short_penalty / 2
        alive = np.flatnonzero(kept & has_room.take(step))
        if is_smooth and length in lengths[:-1]:
            alive = alive[_is_best_of_cell(to_go, branches.take(chosen[alive]), step[alive], estimate[alive])]
        if not len(alive):
            return
        origin, paths, step = origin.take(alive), branches.take(chosen.take(alive)), step.take(alive)


def _is_best_of_cell(to_go: AnyCostToGo, paths: Paths, step: Indices, estimate: Floats) -> Flags:
    """Trajectories that began a window in different modes soon meet, and then one serves for all."""
    cell, cells = cell_keys(to_go, paths, to_go.cell_k / 2)
    key = step * cells + cell
    least = np.full(key.max(initial=0) + 1, np.inf)
    np.minimum.at(least, key, estimate)
    is_best: Flags = estimate == least.take(key)
    return is_best


def _moves_from(history: Sequence[tuple[Indices, Floats]], origins: Indices) -> Floats:
    """The records of the trajectories that began at `origins`, by row, step of the window and trajectory."""
    return np.stack([made[:, alive.searchsorted(origins)] for alive, made in history], axis=1)


def _prepares(to_go: AnyCostToGo, starts: Trajectories, profile: Profile) -> Flags:
    """Drawing less is not helped by a tank colder than the best in its mode, nor drawing more by a warmer."""
    key, tank_c = starts.step * to_go.modes + starts.paths.mode, starts.paths.tank_c
    best_c = np.empty(key.max() + 1)
    is_best = firsts(key, len(best_c))
    best_c[key[is_best]] = tank_c[is_best]
    warmer_k = tank_c - best_c.take(key)
    return (warmer_k if profile.direction == "reduce" else -warmer_k) > -_OTHER_SIDE * to_go.cell_k


def to_horizon(to_go: AnyCostToGo, trajectories: Trajectories) -> Trajectories:
    """Each one, continued by its best move in every remaining step. Those that meet go on as one."""
    steps, order = len(to_go.problem), trajectories.step.argsort(kind="stable")
    waiting = trajectories.paths.take(order)
    joined = trajectories.step.take(order).searchsorted(np.arange(steps + 2))
    joining = [slice(first, last) for first, last in pairwise(joined.tolist())]
    tank_c, mode, records = waiting.tank_c[:0], waiting.mode[:0], []
    same_k = _SAME_CELL * to_go.cell_k if can_mix(to_go.problem) else _SAME_K
    links: list[Indices] = []  # by step: the state that each trajectory, carried on or joining, is in
    for step in range(steps + 1):
        tank_c = np.concatenate((tank_c, waiting.tank_c[joining[step]]))
        mode = np.concatenate((mode, waiting.mode[joining[step]]))
        states, link = _distinct(to_go, tank_c, mode, same_k)
        links.append(link)
        if step < steps:
            branches, outcomes, estimate = branch(to_go, step, states)
            chosen = _best_moves(estimate)
            records.append(record(to_go, step, states, branches, outcomes, chosen))
            tank_c, mode = branches.tank_c.take(chosen), branches.mode.take(chosen)

    # Backwards: the last state that each state leads to, and what it uses on the way.
    added = usage_by_step(to_go.moves, records)
    leads_to = np.arange(len(states.cost))
    uses = np.zeros((len(TOTALS), len(states.cost)))
    last, totals = np.empty(len(order), np.intp), trajectories.totals.copy()
    for step in range(steps, -1, -1):
        newcomers = order[joining[step]]
        first_new = len(links[step]) - len(newcomers)
        carried, new = links[step][:first_new], links[step][first_new:]
        last[newcomers] = leads_to.take(new)
        totals[:, newcomers] += uses.take(new, axis=1)
        if step:
            leads_to = leads_to.take(carried)
            uses = uses.take(carried, axis=1) + added[step - 1]
    return Trajectories(states.take(last), np.full(len(order), steps), totals)


def _distinct(to_go: AnyCostToGo, tank_c: Floats, mode: Indices, same_k: float) -> tuple[Paths, Indices]:
    """The different states among these, and which of them each one is."""
    key = np.rint(tank_c / same_k).astype(np.int64) * to_go.modes + mode
    first: Indices
    _, first, link = np.unique(key, return_index=True, return_inverse=True)
    return Paths(tank_c.take(first), mode.take(first), np.zeros(len(first))), link


def _best_moves(estimate: Floats) -> Indices:
    """The flat index of each column's least."""
    rows, columns = estimate.shape
    if rows > _FEW_MOVES:
        best: Indices = estimate.argmin(axis=0)
    else:
        best, least = np.zeros(columns, np.intp), estimate[0]
        for row in range(1, rows):
            np.maximum(best, (estimate[row] < least) * row, out=best)
            least = np.minimum(least, estimate[row])
    best *= columns
    best += np.arange(columns)
    return best


def _best_of_each_step(step: Indices, estimate: Floats) -> Indices:
    """For trajectories in order of step. A step with none that is possible is left out."""
    least = np.full(step.max(initial=0) + 1, np.finfo(float).max)
    np.minimum.at(least, step, estimate)
    best = np.flatnonzero(estimate == least.take(step))
    return best[firsts(step.take(best), len(least))]
