"""A Kalman filter for what no sensor shows: the mass's temperature, and heat that the model misses."""

from datetime import datetime
from functools import lru_cache

import numpy as np

from controller.core import HOUR_S, Estimate, Floats, floats
from controller.plant.building import BuildingModel
from controller.plant.zone import BIAS_FADE_HOURS

_SENSOR_K = 0.1
_DRIFT_K = (0.3, 0.02)  # of the room and the mass in an hour, that the model cannot foresee
_BIAS_K = 2.5  # the usual bias, as the change of outdoor temperature that would match it
_FIRST_MASS_K = 1.0
_DOUBLINGS = 14


def usual_bias_kw(building: BuildingModel) -> float:
    return _BIAS_K * building.loss_kw_per_k


def first_estimate(building: BuildingModel, now: datetime, room_c: float, heat_kw: float) -> Estimate:
    """The house is taken to be at rest, with `heat_kw` holding it there."""
    spread = floats([_SENSOR_K, _FIRST_MASS_K, usual_bias_kw(building)])
    covariance = tuple(np.diag(spread**2).ravel().tolist())
    return Estimate(now, room_c, float(building.steady_mass_c(room_c, heat_kw)), 0.0, covariance)


def predicted(
    building: BuildingModel, last: Estimate, now: datetime, heat_kw: float, outdoor_c: float, gain_kw: float
) -> Estimate:
    """After these means have held since the last estimate."""
    hours = (now - last.at).total_seconds() / HOUR_S
    gain_kw += last.bias_kw
    room_c, mass_c = building.after(last.room_c, last.mass_c, heat_kw, outdoor_c, gain_kw, hours)
    transition, noise = dynamics(building, hours)
    covariance = transition @ floats(last.covariance).reshape(3, 3) @ transition.T + noise
    bias_kw = last.bias_kw * float(transition[2, 2])
    return Estimate(now, room_c, mass_c, bias_kw, tuple(covariance.ravel().tolist()))


def corrected(estimate: Estimate, room_c: float) -> Estimate:
    covariance = floats(estimate.covariance).reshape(3, 3)
    gain = _gain(covariance)
    state = floats([estimate.room_c, estimate.mass_c, estimate.bias_kw]) + gain * (room_c - estimate.room_c)
    room, mass, bias = state.tolist()
    covariance -= np.outer(gain, covariance[0])
    return Estimate(estimate.at, room, mass, bias, tuple(covariance.ravel().tolist()))


def gain_and_variance(prior: Estimate) -> tuple[Floats, float]:
    """How a reading will correct it, and the variance of that reading around its room."""
    return _gain(floats(prior.covariance).reshape(3, 3)), prior.covariance[0] + _SENSOR_K**2


def settled_gain(building: BuildingModel, hours: float) -> Floats:
    """The filter's gain after a long run of readings `hours` apart, by Anderson's doubling (1978)."""
    transition, covariance = dynamics(building, hours)
    transition, sight = transition.T, np.diag([_SENSOR_K**-2, 0.0, 0.0])
    for _ in range(_DOUBLINGS):
        damping = np.linalg.inv(np.eye(3) + sight @ covariance)
        covariance = covariance + transition.T @ covariance @ damping @ transition
        sight = sight + transition @ damping @ sight @ transition.T
        transition = transition @ damping @ transition
    return _gain(covariance)


def _gain(covariance: Floats) -> Floats:
    return floats(covariance[:, 0] / (covariance[0, 0] + _SENSOR_K**2))


@lru_cache(maxsize=8)
def dynamics(building: BuildingModel, hours: float) -> tuple[Floats, Floats]:
    """Of the room, the mass and the bias: their transition, and the covariance of what it cannot foresee."""
    room, mass, bias = np.eye(3)
    kept = np.exp(-hours / BIAS_FADE_HOURS)
    transition = floats([*building.deviations.after(room, mass, 0.0, 0.0, bias, hours), kept * bias])
    bias_kw2 = usual_bias_kw(building) ** 2 * (1 - kept**2)
    return transition, np.diag([_DRIFT_K[0] ** 2 * hours, _DRIFT_K[1] ** 2 * hours, bias_kw2])
