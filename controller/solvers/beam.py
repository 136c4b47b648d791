"""What all searches share that step a few paths forward, and keep the best one in each cell of states.

In a step, every move (rows) is tried from every path (columns). A branch is a flat index into that table.
"""

from collections.abc import Sequence

import numpy as np

from controller.core import Flags, Floats, Indices


def firsts(key: Indices, keys: int) -> Flags:
    """Whether each key occurs there for the first time. It is fast where there are few `keys`."""
    first, rank = np.empty(keys, np.intp), np.arange(len(key))
    first.put(key[::-1], rank[::-1], "clip")  # the first is written last
    is_first: Flags = first.take(key, mode="clip") == rank
    return is_first


def best_of_each_cell(cost: Floats, cell: Indices, cells: int | None = None) -> Indices:
    """The cheapest branch in each cell, cheapest first. `cells`, their number, makes it faster."""
    order = cost.argsort(axis=None, kind="quicksort" if cells else "stable")
    if cells:
        return order[firsts(cell.take(order), cells)]
    return order[np.sort(np.unique(cell[order], return_index=True)[1])]


def trace_back(history: Sequence[tuple[Indices, int]], last: int = 0) -> list[tuple[int, int]]:
    """For each step, the move and the path that it was made from, on the way to the path `last`.

    `history` holds each step's kept branches, and the number of paths that it began with.
    """
    chosen, path = [], last
    for kept, paths in reversed(history):
        move, path = divmod(kept.item(path), paths)
        chosen.append((move, path))
    return chosen[::-1]
