"""Recursive least squares over a few values of `heat_pump.device` that one reading shows."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from controller.core import DAY_S, HOUR_S, Belief, Estimates, Floats, floats
from controller.plant.model import PlantModel

_REACH = math.sqrt(3)  # of a difference, in standard deviations (Nørgaard et al. 2000)
_WINDOW_S = HOUR_S / 2 - 10


@dataclass(frozen=True)
class Unknown:
    key: str
    stated: float
    spread: float  # of real pumps around that, as a standard deviation
    step: float  # in which it is published
    low: float
    high: float
    fade_days: float = 60.0  # without evidence it returns to the stated one, so a deaf pump is tried again


class Unknowns:
    """Evidence is an error of the published `values`. It waits a while, as it may yet be dropped."""

    def __init__(
        self, model: PlantModel, reading: str, unknowns: Sequence[Unknown], basis: str, stored: Estimates
    ) -> None:
        self.reading, self._site_model, self._basis = reading, model, basis
        self._keys = [each.key for each in unknowns]
        table = floats([(each.stated, each.spread, each.step, each.low, each.high) for each in unknowns])
        self._stated, self._spread, self._step, low, high = table.T
        self._fade_s = DAY_S * floats([each.fade_days for each in unknowns])
        self._bounds = np.minimum(low, self._stated), np.maximum(high, self._stated)
        self._mean, self._covariance, self.values = self._stated, np.diag(self._spread**2), self._stated
        if (belief := stored.beliefs.get(reading)) and self._continues(belief):
            self._mean = floats(belief.mean) if self._keys[0] in stored.answer else self._stated
            self._covariance = floats(belief.covariance).reshape(len(unknowns), -1)
            values = floats([stored.answer.get(each.key, each.stated) for each in unknowns])
            self.values = np.clip(values, *self._bounds)
        self._seconds = 0.0
        self._settle()

    def _continues(self, belief: Belief) -> bool:
        count = len(self._keys)
        if (belief.basis, len(belief.mean), len(belief.covariance)) != (self._basis, count, count**2):
            return False
        return bool(np.linalg.eigvalsh(floats(belief.covariance).reshape(count, count)).min() > 0)

    def assume(self, key: str, stated: float) -> None:
        """For a value whose default only the device shows. One that has been learned stays."""
        change = np.array([each == key for each in self._keys]) * (stated - self._stated)
        if change.any():
            self._stated = self._stated + change
            if not self.answer:
                self._mean, self.values = self._mean + change, self._stated
                self._settle()

    def linearised(self, response: Callable[[PlantModel], float]) -> tuple[float, Floats, float]:
        """The response by the published values, its slopes over their doubt, and how far it bends there."""
        value = response(self.model)
        lower, upper = floats([[response(model) for model in pair] for pair in self._varied]).T
        return value, (upper - lower) / (2 * self._reach), float(abs(upper + lower - 2 * value).max() / 2)

    def unexplained(self, error: float, slopes: Floats) -> tuple[float, float]:
        """What the belief leaves of an error, and the variance that its doubt gives that."""
        return float(error - slopes @ (self._mean - self.values)), float(slopes @ self._covariance @ slopes)

    def hear(self, error: float, slopes: Floats, variance: float, outlier: float = 2.5) -> None:
        """Beyond `outlier` standard deviations, an error pulls no harder (Huber 1964)."""
        error, doubt = self.unexplained(error, slopes)
        most = outlier * math.sqrt(variance + doubt)
        if abs(error) > most:
            variance = (variance + doubt) * abs(error) / most - doubt
        self._information += np.outer(slopes, slopes) / variance
        self._pull += slopes * error / variance

    def drop_evidence(self) -> None:
        self._information: Floats = np.zeros_like(self._covariance)
        self._pull: Floats = np.zeros_like(self._mean)

    def run_on(self, seconds: float) -> bool:
        """Whether it is time to `conclude`."""
        self._seconds += seconds
        return self._seconds >= _WINDOW_S

    def conclude(self) -> None:
        """Takes in the evidence. The values follow once one of them is clearly off."""
        covariance = np.linalg.inv(np.linalg.inv(self._covariance) + self._information)
        mean = self._mean + covariance @ self._pull
        kept, self._seconds = np.exp(-self._seconds / self._fade_s), 0.0
        self._mean = np.clip(self._stated + kept * (mean - self._stated), *self._bounds)
        self._covariance = np.outer(kept, kept) * covariance + np.diag((1 - kept**2) * self._spread**2)
        doubt = np.minimum(np.sqrt(np.diag(covariance)), 2 * self._step)
        if (abs(self._mean - self.values) > np.maximum(0.75 * self._step, doubt)).any():
            steps = np.round((self._mean - self._stated) / self._step)
            self.values = np.clip(self._stated + steps * self._step, *self._bounds)
        self._settle()

    def _settle(self) -> None:
        self.drop_evidence()
        self.belief = Belief(
            self._basis, tuple(self._mean.tolist()), tuple(self._covariance.ravel().tolist())
        )
        self.answer = {} if np.allclose(self.values, self._stated) else self._named(self.values)
        self._reach = _REACH * np.sqrt(np.diag(self._covariance))
        self.model = self._model_with(self.values)
        self._varied = [
            (self._model_with(self.values - change), self._model_with(self.values + change))
            for change in np.diag(self._reach)
        ]

    def _named(self, values: Floats) -> dict[str, float]:
        return dict(zip(self._keys, values.round(3).tolist(), strict=True))

    def _model_with(self, values: Floats) -> PlantModel:
        return copy(self._site_model).answering(self._named(values))  # the original keeps the planner's
