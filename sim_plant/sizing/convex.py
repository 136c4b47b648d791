"""The least of a convex function of two variables, by cutting a polygon through its centre of gravity."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from controller.core import Floats, floats

Point = tuple[float, float]

_NUDGE = 2.0**-22
_STENCIL = floats([[0, 0], [_NUDGE, 0], [0, _NUDGE]])
_MOST_CUTS = 200  # each takes at least four ninths of the area


def least_in_square(
    function: Callable[[Floats], Floats], side: float, tolerance: float, to_beat: float = np.inf
) -> tuple[float, Point]:
    """The best value seen and its point, in the square from 0 to `side`. `function` takes rows of points.

    It ends when no point is left that could beat both that value and `to_beat` by `tolerance`.
    """
    polygon = [(0.0, 0.0), (side, 0.0), (side, side), (0.0, side)]
    best = float(function(np.zeros((1, 2)))[0]), (0.0, 0.0)
    planes: list[tuple[float, float, float]] = []
    # Unround shares, as a kink would spoil the slopes; low ones, as most stores are small.
    point: Point | None = (0.0731 * side, 0.0577 * side) if side else None
    while point and len(planes) < _MOST_CUTS:
        value, *nudged = function(floats(point) + _STENCIL).tolist()
        slope_x, slope_y = ((other - value) / _NUDGE for other in nudged)
        planes.append((slope_x, slope_y, value - slope_x * point[0] - slope_y * point[1]))
        best = min(best, (value, point))
        for a, b, c in planes if best[1] == point else planes[-1:]:
            polygon = _clipped(polygon, a, b, c - min(best[0], to_beat) + tolerance)
        point = _centre(polygon)
    return best


def _clipped(polygon: list[Point], a: float, b: float, c: float) -> list[Point]:
    """The part where `a x + b y + c` is negative."""
    kept = []
    for (x0, y0), (x1, y1) in pairwise(polygon + polygon[:1]):
        here = a * x0 + b * y0 + c
        there = a * x1 + b * y1 + c
        if here < 0:
            kept.append((x0, y0))
        if (here < 0) != (there < 0):
            share = here / (here - there)
            kept.append((x0 + share * (x1 - x0), y0 + share * (y1 - y0)))
    return kept


def _centre(polygon: list[Point]) -> Point | None:
    area = moment_x = moment_y = 0.0
    for (x1, y1), (x2, y2) in pairwise(polygon[1:]):
        x0, y0 = polygon[0]
        part = abs((x1 - x0) * (y2 - y0) - (x2 - x0) * (y1 - y0))
        area += part
        moment_x += part * (x0 + x1 + x2) / 3
        moment_y += part * (y0 + y1 + y2) / 3
    return (moment_x / area, moment_y / area) if area > _NUDGE**2 else None
