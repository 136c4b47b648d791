"""In which steps of one stay the car charges, where each start has a price.

A few paths are stepped forward, and the cheapest is kept for each level of charge.
"""

from typing import NamedTuple

import numpy as np

from controller.core import Flags, Floats
from controller.solvers.beam import best_of_each_cell, trace_back

_LEVELS = 24
_LACKING = 1e4  # starts, for each kWh that is missing
_TIE = 1e-5  # starts, for each step of charging


class Stay(NamedTuple):
    """Energy is counted at the charger. Each of a few views prices the moves in its own way."""

    moves_kwh: Floats  # by step, move and view; the first move is to rest
    prices: Floats  # likewise: of a kWh, in starts, above what the relaxed plan pays for its last one
    least_kwh: Floats  # by step
    needed_kwh: float
    room_kwh: float
    end_price: float  # of each kWh charged: what the relaxed plan pays for its last one, less its value
    is_charging: bool


def cheapest_sessions(stay: Stay) -> Flags:
    """By view and step, whether it charges."""
    steps, moves, views = stay.moves_kwh.shape
    most_kwh = stay.moves_kwh.max(axis=1)
    due_kwh = stay.needed_kwh - (most_kwh[::-1].cumsum(axis=0)[::-1] - most_kwh)  # by each step's end
    runs = np.arange(moves)[:, None] > 0
    levels_per_kwh = (_LEVELS - 1) / stay.room_kwh

    view, history = np.arange(views), []
    cost, held_kwh, spare_kwh = np.zeros(views), np.zeros(views), np.full(views, stay.room_kwh)
    was_on = np.full(views, stay.is_charging)
    for step in range(steps):
        least_kwh, price = stay.least_kwh[step] * runs, stay.prices[step].take(view, axis=1)
        taken_kwh = np.minimum(stay.moves_kwh[step].take(view, axis=1), stay.room_kwh - held_kwh)
        borrowed_kwh = np.maximum(least_kwh - taken_kwh, 0.0)  # from earlier steps, to fill up the last
        held_kwh, spare_kwh = held_kwh + taken_kwh, spare_kwh - least_kwh
        cost = cost + price * taken_kwh + np.abs(price) * borrowed_kwh + runs * (~was_on + _TIE)
        cost[spare_kwh < 0] = np.inf
        outlook = cost + _LACKING * np.maximum(due_kwh[step].take(view) - held_kwh, 0.0)

        cell = ((held_kwh * levels_per_kwh).astype(np.intp) * views + view) * 2 + runs
        kept = best_of_each_cell(outlook, cell, 2 * views * _LEVELS)
        history.append((kept, len(view)))
        was_on, view = kept >= len(view), view.take(kept % len(view))
        cost, held_kwh, spare_kwh = cost.take(kept), held_kwh.take(kept), spare_kwh.take(kept)
    cost += stay.end_price * held_kwh + _LACKING * np.maximum(stay.needed_kwh - held_kwh, 0.0)
    ends = (int(np.where(view == each, cost, np.inf).argmin()) for each in range(views))
    return np.array([[move > 0 for move, _ in trace_back(history, last)] for last in ends])
