"""Recursive least squares over a few values of `heat_pump.device` that one reading shows."""

import math
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import dataclass

import numpy as np

from controller.core import DAY_S, Belief, Estimates, Floats, floats
from controller.plant.model import PlantModel

_REACH = math.sqrt(3)  # of a difference, in standard deviations (Nørgaard et al. 2000)
_OUTLIER = 2.5  # standard deviations, beyond which an error pulls no harder (Huber 1964)
_WINDOW_S = 1790.0


@dataclass(frozen=True)
class Unknown:
    key: str | None  # None for an error of the model, which is learned only so that it misleads no other
    stated: float
    spread: float  # of real pumps around that, as a standard deviation
    step: float  # in which plans get it
    low: float
    high: float
    fade_days: float = 60.0  # in which it returns to the stated value, without evidence
    is_optimistic: bool = False  # plans get at least its doubt, as at 0 they would never try it again


class Unknowns:
    """Evidence is an error of the `values` that plans use. It is concluded on every half-hour."""

    def __init__(
        self, model: PlantModel, reading: str, unknowns: Sequence[Unknown], basis: str, stored: Estimates
    ) -> None:
        self.reading, self._site_model, self._basis = reading, model, basis
        self._keys = [each.key for each in unknowns]
        self._is_setting = np.array([each.key is not None for each in unknowns])
        self._is_optimistic = np.array([each.is_optimistic for each in unknowns])
        table = [
            (each.stated, each.spread, each.step, each.low, each.high, each.fade_days) for each in unknowns
        ]
        self._stated, self._spread, self._step, low, high, self._fade_days = floats(table).T
        self._bounds = np.minimum(low, self._stated), np.maximum(high, self._stated)
        self._mean, self._covariance, self.values = self._stated, np.diag(self._spread**2), self._stated
        if belief := stored.beliefs.get(reading):
            self._take_over(belief, stored)
        self._seconds = 0.0
        self._unconcluded: tuple[Floats, Floats] | None = None  # the belief, but for the last evidence
        self._settle()

    def _take_over(self, belief: Belief, stored: Estimates) -> None:
        count = len(self._keys)
        if (belief.basis, len(belief.mean), len(belief.covariance)) != (self._basis, count, count**2):
            return
        covariance = floats(belief.covariance).reshape(count, count)
        values = floats([stored.answer.get(key or "", usual) for key, usual in self._pairs(self._stated)])
        is_finite = np.isfinite([*belief.mean, *belief.covariance, *values]).all()
        if is_finite and np.linalg.eigvalsh(covariance).min() > 0:
            self._covariance, self.values = covariance, np.clip(values, *self._bounds)
            if self._keys[0] in stored.answer:  # else it was near the stated values, which may yet be assumed
                self._mean = floats(belief.mean)

    def assume(self, key: str, stated: float) -> None:
        """For a value whose default only the device shows. One that has been learned stays."""
        change = np.array([each == key for each in self._keys]) * (stated - self._stated)
        if abs(change).max() > 1e-9:
            self._stated = self._stated + change
            if not self.answer:
                self._mean, self.values = self._mean + change, self._stated
                self._unconcluded = None
                self._settle()

    def linearised(self, response: Callable[[PlantModel], float]) -> tuple[float, Floats, float]:
        """The response by the `values`, its slopes across their doubt, and how far it bends there."""
        value = response(self.model)
        lower, upper = np.full((2, len(self._keys)), value)
        for place, pair in self._varied.items():
            lower[place], upper[place] = map(response, pair)
        return value, (upper - lower) / (2 * self._reach), float(abs(upper + lower - 2 * value).max() / 2)

    def unexplained(self, error: float, slopes: Floats) -> float:
        """What the belief leaves of an error."""
        return float(error - slopes @ (self._mean - self.values))

    def hear(self, error: float, slopes: Floats, variance: float) -> None:
        error, doubt = self.unexplained(error, slopes), float(slopes @ self._covariance @ slopes)
        most = _OUTLIER * math.sqrt(variance + doubt)
        if abs(error) > most:
            variance = (variance + doubt) * abs(error) / most - doubt
        self._information += np.outer(slopes, slopes) / variance
        self._pull += slopes * error / variance

    def retract(self) -> None:
        """Drops the evidence that waits, and that which the last conclusion took in."""
        self._clear_evidence()
        if self._unconcluded:
            self._mean, self._covariance = self._unconcluded
            self._unconcluded = None

    def _clear_evidence(self) -> None:
        self._information: Floats = np.zeros_like(self._covariance)
        self._pull: Floats = np.zeros_like(self._mean)

    def run_on(self, seconds: float) -> bool:
        """Whether it is time to `conclude`."""
        self._seconds += seconds
        return self._seconds >= _WINDOW_S

    def conclude(self) -> None:
        """Takes in the evidence, and lets the older fade."""
        self._unconcluded = (self._mean, self._covariance) if self._information.any() else None
        covariance = np.linalg.inv(np.linalg.inv(self._covariance) + self._information)
        mean = self._mean + covariance @ self._pull
        kept, self._seconds = np.exp(-self._seconds / DAY_S / self._fade_days), 0.0
        self._mean = np.clip(self._stated + kept * (mean - self._stated), *self._bounds)
        self._covariance = np.outer(kept, kept) * (covariance + covariance.T) / 2
        self._covariance += np.diag((1 - kept**2) * self._spread**2)
        self._follow_belief()
        self._settle()

    def _follow_belief(self) -> None:
        """The values move together, once one of them is clearly off."""
        doubt = np.sqrt(np.diag(self._covariance))
        hoped = np.maximum(self._mean, np.minimum(doubt, self._stated))
        wanted = np.where(self._is_setting, np.where(self._is_optimistic, hoped, self._mean), self._stated)
        if (abs(wanted - self.values) > np.clip(doubt, 0.75 * self._step, 2 * self._step)).any():
            steps = np.round((wanted - self._stated) / self._step)
            self.values = np.clip(self._stated + steps * self._step, *self._bounds)

    def _settle(self) -> None:
        self._clear_evidence()
        mean, covariance = (tuple(each.ravel().tolist()) for each in (self._mean, self._covariance))
        self.belief = Belief(self._basis, mean, covariance)
        self.answer = {} if np.allclose(self.values, self._stated) else self._named(self.values)
        self._reach = _REACH * np.sqrt(np.diag(self._covariance))
        self.model = self._model_with(self.values)
        self._varied = {
            place: (self._model_with(self.values - change), self._model_with(self.values + change))
            for place, change in enumerate(np.diag(self._reach))
            if self._is_setting[place]
        }

    def _pairs(self, values: Floats) -> list[tuple[str | None, float]]:
        return list(zip(self._keys, values.tolist(), strict=True))

    def _named(self, values: Floats) -> dict[str, float]:
        return {key: round(value, 3) for key, value in self._pairs(values) if key}

    def _model_with(self, values: Floats) -> PlantModel:
        return copy(self._site_model).answering(self._named(values))  # the original remembers the planner's
