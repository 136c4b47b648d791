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

    moves_kwh: Floats  # by step and move; the first move is to rest
    prices: Floats  # by step, move and view: of a kWh, in starts, above the marginal one's
    least_kwh: Floats  # by step
    needed_kwh: float
    room_kwh: float
    end_prices: Floats  # by view, of each kWh charged: the marginal one's price, less its terminal value
    is_charging: bool


def cheapest_sessions(stay: Stay) -> Flags:
    """By view and step, whether it charges."""
    steps, moves, views = stay.prices.shape
    most_kwh = stay.moves_kwh.max(axis=1)
    due_kwh = stay.needed_kwh - (most_kwh.sum() - most_kwh.cumsum())  # by each step's end
    runs = np.arange(moves)[:, None] > 0
    floors_kwh = stay.least_kwh[:, None, None] * runs
    levels_per_kwh = (_LEVELS - 1) / stay.room_kwh

    view, history = np.arange(views), []
    cost, held_kwh = np.zeros(views), np.zeros(views)
    spare_kwh = np.full(views, stay.room_kwh)  # the room that would be left at the least power
    was_on = np.full(views, stay.is_charging)
    for step in range(steps):
        least_kwh, price = floors_kwh[step], stay.prices[step].take(view, axis=1)
        taken_kwh = np.minimum(stay.moves_kwh[step, :, None], stay.room_kwh - held_kwh)
        borrowed_kwh = np.maximum(least_kwh - taken_kwh, 0.0)  # from earlier steps, to fill up the last
        held_kwh, spare_kwh = held_kwh + taken_kwh, spare_kwh - least_kwh
        cost = cost + price * taken_kwh + np.abs(price) * borrowed_kwh + runs * (~was_on + _TIE)
        cost[spare_kwh < 0] = np.inf
        outlook = cost + _LACKING * np.maximum(due_kwh[step] - held_kwh, 0.0)

        cell = ((held_kwh * levels_per_kwh).astype(np.intp) * views + view) * 2 + runs
        kept = best_of_each_cell(outlook, cell, 2 * views * _LEVELS)
        history.append((kept, len(view)))
        was_on, view = kept >= len(view), view.take(kept % len(view))
        cost, held_kwh, spare_kwh = cost.take(kept), held_kwh.take(kept), spare_kwh.take(kept)
    cost += stay.end_prices[view] * held_kwh + _LACKING * np.maximum(stay.needed_kwh - held_kwh, 0.0)
    ends = (int(np.where(view == each, cost, np.inf).argmin()) for each in range(views))
    return np.array([[move > 0 for move, _ in trace_back(history, last)] for last in ends])
