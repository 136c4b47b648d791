"""Robust least squares with a prior and bounds, and an uncertainty that allows for correlated errors."""

from collections.abc import Sequence
from typing import Any

import casadi as ca
import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.learning.prediction import Errors
from controller.learning.quantities import Learnable, model_with
from controller.settings.site import Site

_CAUCHY = 3.0  # standard deviations, at which an error has half its weight
_HOURS_AN_OBSERVATION = 6.0  # how much data weighs as one independent error, against the prior
FURTHEST = 4.0  # from the present value, in the prior's deviations
_MOST_ITERATIONS, _SETTLED = 30, 4e-3


def errors_of(errors: Errors, site: Site) -> Floats:
    """With the site's values as they are."""
    return floats(errors.function(model_with(site, {}), {}, ca.SX.sym("unused"))(0).full()).ravel()


class LeastSquares:
    """Gauss-Newton on a Cauchy loss. The unknowns are the quantities' distances, each with a unit prior."""

    def __init__(self, errors: Errors, site: Site, free: Sequence[Learnable]) -> None:
        self._of = errors
        symbols = ca.SX.sym("z", len(free))
        values = ca.MX.sym("z", len(free))
        unknown = {each.key: each.at(symbols[i]) for i, each in enumerate(free)}
        aids = {key: unknown.pop(key) for key in list(unknown) if "." not in key}
        self._errors = errors.function(model_with(site, unknown), aids, symbols)
        slopes = ca.jtimes(self._errors(values), values, ca.DM.eye(len(free)))
        self._slopes = ca.Function("slopes", [values], [slopes])
        self._lower = floats([max(each.distance(each.lowest), -FURTHEST) for each in free])
        self._upper = floats([min(each.distance(each.highest), FURTHEST) for each in free])
        self._weight = np.minimum(errors.hours / _HOURS_AN_OBSERVATION, 1.0)

    def errors(self, distances: Floats) -> Floats:
        return floats(self._errors(distances).full()).ravel()

    def solve(self, start: Floats, rows: Flags | None = None, free: Flags | None = None) -> Floats:
        """The errors' scale shrinks with them, so outliers lose their say by degrees."""
        rows = np.ones(len(self._weight), dtype=bool) if rows is None else rows
        free = np.ones(len(start), dtype=bool) if free is None else free
        at, weight = start.clip(self._lower, self._upper), self._weight * rows
        errors = self.errors(at)
        for _ in range(_MOST_ITERATIONS):
            scale = self._scale(errors, rows)
            slopes, say = self._linearised(at, errors, scale)
            gradient = slopes.T @ (weight * say * errors / scale) + at
            moves = free & np.where(gradient > 0, at > self._lower, at < self._upper)
            curvature = slopes.T @ (slopes * (weight * say)[:, None]) + np.eye(len(at))
            step = np.zeros(len(at))
            step[moves] = -np.linalg.solve(curvature[np.ix_(moves, moves)], gradient[moves])
            step /= max(abs(step).max(), 1.0)
            cost = _cost(at, errors / scale, weight)
            while abs(step).max() > _SETTLED:
                tried = self.errors(trial := (at + step).clip(self._lower, self._upper))
                if _cost(trial, tried / scale, weight) < cost:
                    at, errors = trial, tried
                    break
                step /= 2
            else:
                break
        return at

    def half_widths(self, at: Floats, day: Indices, given: int = 0) -> tuple[Floats, Floats]:
        """Of 95 % intervals: a jackknife over moving blocks of days, and what is still owed to the prior.

        Errors are alike for hours and weather for days, so whole blocks are left out. The last `given`
        unknowns are not fitted; the second result is how the others would move with them.
        """
        errors = self.errors(at)
        scale = self._scale(errors, np.ones(len(errors), dtype=bool))
        slopes, say = self._linearised(at, errors, scale)
        bend = np.maximum(say * (2 * say - 1), 0.0) * self._weight  # the loss's second derivative
        days, size = int(day.max()) + 1, len(at)
        scores, curvatures = np.zeros((days, size)), np.zeros((days, size, size))
        np.add.at(scores, day, slopes * (self._weight * say * errors / scale)[:, None])
        np.add.at(curvatures, day, bend[:, None, None] * slopes[:, :, None] * slopes[:, None, :])
        size -= given
        across = curvatures.sum(axis=0)[:size, size:]
        scores, curvatures = scores[:, :size], curvatures[:, :size, :size]
        whole = curvatures.sum(axis=0) + np.eye(size)
        length = 1 + round(days ** (1 / 3))
        blocks = [slice(first, first + length) for first in range(days - length + 1)]
        shifts = [np.linalg.solve(whole - curvatures[b].sum(axis=0), scores[b].sum(axis=0)) for b in blocks]
        by_data = np.var(shifts, axis=0) * (days - length) ** 2 / (days * length)
        by_prior = (np.linalg.inv(whole) ** 2).sum(axis=0)
        freedom = 1.5 * (days / length - 1)
        student = 1.96 + 2.37 / freedom + 2.82 / freedom**2 + 2.56 / freedom**3
        widths = np.sqrt(student**2 * by_data + 1.96**2 * by_prior)
        return floats(widths), floats(-np.linalg.solve(whole, across))

    def _linearised(self, at: Floats, errors: Floats, scale: Floats) -> tuple[Any, Floats]:
        """The scaled errors' slopes, and how much say each error has."""
        return self._slopes(at).full() / scale[:, None], 1 / (1 + (errors / scale / _CAUCHY) ** 2)

    def _scale(self, errors: Floats, rows: Flags) -> Floats:
        """Each group's standard deviation, from its median so that outliers do not count."""
        groups, scale = self._of.group, np.full(len(errors), self._of.least)
        for group in np.unique(groups[rows]):
            typical = 1.4826 * np.median(abs(errors[rows & (groups == group)]))
            scale[groups == group] = max(float(typical), self._of.least)
        return scale


def _cost(at: Floats, scaled: Floats, weight: Floats) -> float:
    return float(_CAUCHY**2 * weight @ np.log1p((scaled / _CAUCHY) ** 2) + at @ at)
