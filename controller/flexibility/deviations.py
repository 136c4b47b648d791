"""The best plan through every offer's window, for all offers at once and without a new solve.

Three sweeps of exact paths: the cheapest ways to reach each step at each temperature, so that the tank can
be prepared; from those through the window with the pump fixed; and from the best of each window to the
horizon's end under the cost-to-go. Each result is thus a whole plan that keeps the plant's rules.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from controller.flexibility.profiles import Profile, bounds_kw
from controller.planning.cost_to_go import AnyCostToGo
from controller.planning.moves import Outcomes
from controller.planning.problem import energy_cost_per_h
from controller.planning.schedule import Paths, branch, distinct_best
from controller.values import Flags, Floats, Indices

_MOST_ARRIVALS = 120

# The rows of `Walks.totals`.
COST, PENALTY, ELECTRICITY_KWH, BOILER_KWH = range(4)


@dataclass(frozen=True, eq=False)
class Walks:
    """Paths that also know their step and what they have used."""

    paths: Paths
    step: Indices
    totals: Floats

    def take(self, index: Indices) -> Walks:
        return Walks(self.paths.take(index), self.step.take(index), self.totals.take(index, axis=1))

    @classmethod
    def join(cls, parts: Sequence[Walks]) -> Walks:
        columns = ((w.paths.tank_c, w.paths.mode, w.paths.cost, w.step, w.totals) for w in parts)
        tank_c, mode, cost, step, totals = (np.concatenate(c, axis=-1) for c in zip(*columns, strict=True))
        return cls(Paths(tank_c, mode, cost), step, totals)


@dataclass(frozen=True, eq=False)
class Windows:
    """The best walks through windows of one profile and one length, as they stand at the window's end."""

    profile: Profile
    steps: int
    walks: Walks
    electric_kw: Floats  # by step of the window, and walk


def _advance(
    to_go: AnyCostToGo,
    step: int | Indices,
    walks: Walks,
    branches: Paths,
    outcomes: Outcomes,
    chosen: Indices,
) -> Walks:
    model, parent = to_go.problem.model, chosen % len(walks.step)
    data = to_go.moves.steps(step if isinstance(step, int) else step.take(parent))
    electric_kw, paths = outcomes.electric_kw.take(chosen), branches.take(chosen)
    boiler_kw = np.minimum(data.demand_kw - outcomes.delivered_kw.take(chosen), model.boiler_max_kw)
    cost = energy_cost_per_h(model, data.price, electric_kw, boiler_kw) * data.hours
    started = to_go.starts(outcomes, chosen, walks.paths.mode.take(parent))
    penalty = paths.cost - walks.paths.cost.take(parent) - cost - started * to_go.problem.start_penalty
    penalty -= to_go.nudge(
        step if isinstance(step, int) else step.take(parent),
        walks.paths.mode.take(parent),
        chosen // len(walks.step),
    )
    added = (
        cost + started * model.pump.start_cost,
        penalty,
        electric_kw * data.hours,
        boiler_kw * data.hours,
    )
    return Walks(paths, walks.step.take(parent) + 1, walks.totals.take(parent, axis=1) + added)


def _best_moves(estimate: Floats) -> Indices:
    best: Indices = estimate.argmin(axis=0)
    return best * len(best) + np.arange(len(best))


def arrivals(to_go: AnyCostToGo) -> Walks:
    """The cheapest ways to each step's start, spread over temperatures and modes, the best first."""
    walks = Walks(Paths.start(to_go), np.zeros(1, np.intp), np.zeros((4, 1)))
    found = [walks]
    # Short steps move the tank so little that the next moves make up for coarser arrivals.
    cell_k = to_go.cell_k * (2 if len(to_go.problem) > 48 else 1)
    for step in range(len(to_go.problem)):
        branches, outcomes, estimate = branch(to_go, step, walks.paths)
        kept = distinct_best(branches, estimate, cell_k)
        if len(kept) > _MOST_ARRIVALS:  # keep the most promising, and thin out the rest
            sparse = distinct_best(branches, estimate, 3 * cell_k)
            kept = kept[(np.arange(len(kept)) < _MOST_ARRIVALS // 2) | np.isin(kept, sparse, kind="table")]
        found.append(walks := _advance(to_go, step, walks, branches, outcomes, kept[: to_go.most_paths]))
    return Walks.join(found)


def through_windows(
    to_go: AnyCostToGo,
    starts: Walks,
    profile: Profile,
    opens: Flags,
    lengths: Sequence[int],
) -> Iterator[Windows]:
    """For each length, the best walk through each window that begins at a step where `opens`."""
    problem = to_go.problem
    lower_kw, upper_kw = bounds_kw(problem.model, profile.target_kw)
    pinned = problem.bounded(lower_kw, upper_kw)
    # Earlier promises and a run in progress can leave no room for the profile.
    has_room = (pinned.min_electric_kw >= lower_kw) & (pinned.max_electric_kw <= upper_kw)
    has_room = np.append(has_room & (pinned.min_electric_kw >= problem.min_electric_kw), False)
    moves, walks = (
        to_go.pinned(pinned),
        starts.take(np.flatnonzero(np.append(opens, False).take(starts.step))),
    )
    electric_kw = np.empty((0, len(walks.step)))
    for length in range(1, max(lengths) + 1):
        alive = np.flatnonzero(has_room.take(walks.step))
        walks, electric_kw = walks.take(alive), electric_kw[:, alive]
        branches, outcomes, estimate = branch(to_go, walks.step, walks.paths, moves)
        chosen = _best_moves(estimate)
        walks = _advance(to_go, walks.step, walks, branches, outcomes, chosen)
        electric_kw = np.vstack((electric_kw, outcomes.electric_kw.take(chosen)))
        kept = (electric_kw[-1] >= lower_kw.take(walks.step - 1)) & (walks.paths.cost < np.inf)
        alive = np.flatnonzero(kept)
        walks, electric_kw = walks.take(alive), electric_kw[:, alive]
        if length in lengths:
            order = np.lexsort((estimate.take(chosen.take(alive)), walks.step))
            best = order[np.diff(walks.step.take(order), prepend=-1) > 0]
            yield Windows(profile, length, walks.take(best), electric_kw[:, best])


def to_horizon(to_go: AnyCostToGo, walks: Walks) -> Walks:
    """Each walk, continued by its best move in every remaining step."""
    order = walks.step.argsort(kind="stable")
    waiting = walks.take(order)
    joined = waiting.step.searchsorted(np.arange(len(to_go.problem) + 2))
    moving = waiting.take(np.arange(0))
    for step in range(len(to_go.problem) + 1):
        moving = Walks.join((moving, waiting.take(np.arange(joined[step], joined[step + 1]))))
        if step < len(to_go.problem) and len(moving.step):
            branches, outcomes, estimate = branch(to_go, step, moving.paths)
            moving = _advance(to_go, step, moving, branches, outcomes, _best_moves(estimate))
    return moving.take(order.argsort())
