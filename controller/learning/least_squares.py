"""Robust least squares with a prior and bounds, and an uncertainty that allows for correlated errors."""

from collections.abc import Sequence

import numpy as np

from controller.core import Flags, Floats, Indices, floats
from controller.learning.prediction import Errors
from controller.learning.quantities import Prior, limits, with_values
from controller.plant.model import PlantModel
from controller.settings.site import Site

_CAUCHY = 3.0  # standard deviations, at which an error has half its weight
_HOURS_AN_OBSERVATION = 3.0  # how much data weighs as one independent error, against the prior
_FURTHEST = 5.0  # from the typical value, in the prior's deviations
_MOST_ITERATIONS, _SETTLED = 30, 0.03
_NUDGE = 1e-5  # for the slopes


class LeastSquares:
    """Gauss-Newton on a Cauchy loss. The unknowns are the priors' distances, each with a unit prior."""

    def __init__(self, errors: Errors, site: Site, priors: Sequence[Prior]) -> None:
        self._of, self._site, self.priors = errors, site, priors
        ends = floats([[each.distance(end) for end in limits(site, each.key)] for each in priors])
        self._lower, self._upper = ends.clip(-_FURTHEST, _FURTHEST).T
        self._weight = np.minimum(errors.hours / _HOURS_AN_OBSERVATION, 1.0)
        self._slopes: tuple[Floats, Floats] | None = None  # the last point's, as folds and intervals share it

    def values(self, distances: Floats) -> dict[str, float]:
        return {each.key: each.at(z) for each, z in zip(self.priors, distances.tolist(), strict=True)}

    def errors(self, distances: Floats) -> Floats:
        return self._of.function(PlantModel(with_values(self._site, self.values(distances))))

    def is_at_a_limit(self, at: Floats) -> Flags:
        return np.asarray((at <= self._lower) | (at >= self._upper))

    def solve(self, start: Floats, rows: Flags | None = None, iterations: int = _MOST_ITERATIONS) -> Floats:
        """The errors' scale shrinks with them, so outliers lose their say by degrees."""
        rows = np.ones(len(self._weight), dtype=bool) if rows is None else rows
        at, weight = start.clip(self._lower, self._upper), self._weight * rows
        errors = self.errors(at)
        for _ in range(iterations):
            scale = self._scale(errors, rows)
            slopes, say = self._linearised(at, errors, scale)
            gradient = slopes.T @ (weight * say * errors / scale) + at
            moves = np.where(gradient > 0, at > self._lower, at < self._upper)
            curvature = slopes.T @ (slopes * (weight * say)[:, None]) + np.eye(len(at))
            step = np.zeros(len(at))
            step[moves] = -np.linalg.solve(curvature[np.ix_(moves, moves)], gradient[moves])
            step /= max(abs(step).max(), 1.0)
            cost = _cost(at, errors / scale, weight)
            while True:
                tried = self.errors(trial := (at + step).clip(self._lower, self._upper))
                is_better, is_settled = _cost(trial, tried / scale, weight) < cost, abs(step).max() < _SETTLED
                if is_better or is_settled:
                    break
                step /= 2
            at, errors = (trial, tried) if is_better else (at, errors)
            if is_settled:
                break
        return at

    def information(self, at: Floats) -> Floats:
        """How well the data tell each unknown while the others are held, as a multiple of the prior."""
        errors = self.errors(at)
        slopes, say = self._linearised(at, errors, self._scale(errors, np.ones(len(errors), dtype=bool)))
        return floats((self._weight * say) @ slopes**2)

    def half_widths(self, at: Floats, day: Indices) -> Floats:
        """Of 95 % intervals: a jackknife over moving blocks of days, and what is still owed to the prior.

        Errors are alike for hours and weather for days, so whole blocks are left out.
        """
        errors = self.errors(at)
        scale = self._scale(errors, np.ones(len(errors), dtype=bool))
        slopes, say = self._linearised(at, errors, scale)
        bend = np.maximum(say * (2 * say - 1), 0.0) * self._weight  # the loss's second derivative
        days, size = int(day.max()) + 1, len(at)
        scores, curvatures = np.zeros((days, size)), np.zeros((days, size, size))
        np.add.at(scores, day, slopes * (self._weight * say * errors / scale)[:, None])
        np.add.at(curvatures, day, bend[:, None, None] * slopes[:, :, None] * slopes[:, None, :])
        whole = curvatures.sum(axis=0) + np.eye(size)
        length = 1 + round(days ** (1 / 3))
        blocks = [slice(first, first + length) for first in range(days - length + 1)]
        shifts = [np.linalg.solve(whole - curvatures[b].sum(axis=0), scores[b].sum(axis=0)) for b in blocks]
        by_data = np.var(shifts, axis=0) * (days - length) ** 2 / (days * length)
        by_prior = (np.linalg.inv(whole) ** 2).sum(axis=0)
        freedom = 1.5 * (days / length - 1)
        student = 1.96 + 2.37 / freedom + 2.82 / freedom**2 + 2.56 / freedom**3
        return floats(np.sqrt(student**2 * by_data + 1.96**2 * by_prior))

    def _linearised(self, at: Floats, errors: Floats, scale: Floats) -> tuple[Floats, Floats]:
        """The scaled errors' slopes, and how much say each error has."""
        if self._slopes is None or not np.array_equal(at, self._slopes[0]):
            nudged = floats([self.errors(at + nudge) for nudge in _NUDGE * np.eye(len(at))])
            self._slopes = at, (nudged - errors) / _NUDGE
        return (self._slopes[1] / scale).T, 1 / (1 + (errors / scale / _CAUCHY) ** 2)

    def _scale(self, errors: Floats, rows: Flags) -> Floats:
        """Each group's standard deviation, from its median so that outliers do not count."""
        groups, scale = self._of.group, np.full(len(errors), self._of.least)
        for group in np.unique(groups[rows]):
            typical = 1.4826 * np.median(abs(errors[rows & (groups == group)]))
            scale[groups == group] = max(float(typical), self._of.least)
        return scale


def _cost(at: Floats, scaled: Floats, weight: Floats) -> float:
    return float(_CAUCHY**2 * weight @ np.log1p((scaled / _CAUCHY) ** 2) + at @ at)
