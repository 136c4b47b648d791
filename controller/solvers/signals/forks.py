"""The search under many asks at once. Up to its window each is the plain search, so it forks from that."""

from collections.abc import Iterator, Sequence

import numpy as np

from controller.core import Indices
from controller.solvers.asks import HeatAsk
from controller.solvers.signals.search import Path, SignalSearch, Stage

_BATCH = 16  # asks, after which a table can stop


def forked(search: SignalSearch, last_moves: Indices, asks: Sequence[HeatAsk]) -> Iterator[Path]:
    """The best path under each ask."""
    trunk = search.stages(last_moves) if asks else []
    for first in range(0, len(asks), _BATCH):
        batch = HeatAsk._make(map(np.column_stack, zip(*asks[first : first + _BATCH], strict=True)))
        yield from search.followed(_best_moves(search, trunk, batch), batch)


def _best_moves(search: SignalSearch, trunk: Sequence[Stage], asks: HeatAsk) -> Indices:
    """By step and ask. In each step the paths are numbered: first the trunk's, and then the forks'."""
    window, none = asks.window, np.zeros(0, np.intp)
    opens = window.argmax(axis=0)
    beam, fork, rank = trunk[0].before.take(none), none, np.zeros(0)
    history = [(stage.parent[stage.kept], stage.move[stage.kept]) for stage in trunk]
    for step in range(opens.min(), len(trunk)):
        stem, opening = trunk[step].before, np.flatnonzero(opens == step)
        stems = len(stem.cost)
        source = np.append(np.tile(np.arange(stems), len(opening)), stems + np.arange(len(fork)))
        beam, fork = stem.joined(beam).take(source), np.append(opening.repeat(stems), fork)

        parent, move = search.allowed(step, beam).nonzero()
        fork = fork[parent]
        ask = asks.take((step, fork)) if window[step].any() else None
        branches, heat = search.moved(step, beam.take(parent), move, ask)
        rank = search.rank(step, branches, heat)
        kept = search.promising(branches, rank, fork)
        beam, fork, rank = branches.take(kept), fork[kept], rank[kept]
        parents, moves = history[step]
        history[step] = np.append(parents, source[parent[kept]]), np.append(moves, move[kept])

    by_fork = np.lexsort((rank, fork))
    path = len(trunk[-1].kept) + by_fork[fork[by_fork].searchsorted(np.arange(len(opens)))]
    chosen = []
    for parents, moves in reversed(history):
        chosen.append(moves[path])
        path = parents[path]
    return np.array(chosen[::-1])
