"""A model's errors on a history: of a temperature some hours ahead, or of means over blocks of rows."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, Indices, floats
from controller.learning.history import History
from controller.plant.model import PlantModel

_HARDLY_SEEN = 1e-4  # keeps the start of a state that the readings do not show


@dataclass(frozen=True, eq=False)
class Errors:
    """Predicted less measured."""

    function: Callable[[PlantModel], Floats]
    time_s: Floats
    group: Indices  # errors of one group are of one size
    hours: Floats  # of data that each one stands for
    least: float  # the smallest scatter that the sensors allow
    persistence: Floats  # the errors of taking things to stay as they were; NaN where that is not known


@dataclass(frozen=True, eq=False)
class System:
    """Linear, with the measured temperature as its first state. A filter estimates the others."""

    transition: Floats
    drive: Floats  # by row, what the inputs add to each state
    gain: Floats  # of the filter
    first: Floats

    def estimates(self, measured: Floats) -> Floats:
        """The states at each row's end. The second starts where the filter's surprises are then smallest."""
        keeps = np.eye(len(self.gain)) - np.outer(self.gain, np.eye(len(self.gain))[0])
        filtered = keeps @ self.transition
        drive = np.vstack([self.first, self.drive @ keeps.T + np.outer(measured, self.gain)])
        states = _simulated(filtered, drive)
        if len(self.gain) > 1:
            nudge = np.zeros_like(drive)
            nudge[0, 1] = 1.0
            response = _simulated(filtered, nudge)
            surprises = measured - states[:-1] @ self.transition[0] - self.drive[:, 0]
            seen = response[:-1] @ self.transition[0]
            states += response * (seen @ surprises) / (seen @ seen + _HARDLY_SEEN)
        return states[1:]


def _simulated(transition: Floats, drive: Floats) -> Floats:
    """Each row is the transition of the one before, plus its drive. Spans double, so it takes few passes."""
    states, span = drive.copy(), 1
    while span < len(states):
        states[span:] += states[:-span] @ transition.T
        transition, span = transition @ transition, 2 * span
    return states


def course_errors(
    history: History,
    measured: Floats,
    usable: Flags,
    system_of: Callable[[PlantModel], System],
    leads_hours: Sequence[float],
    least: float,
    settling_hours: float = 0.0,
) -> Errors:
    """Of a temperature that is predicted from every hour, on the inputs alone, at each of these leads.

    A prediction spans only `usable` rows, and starts only where half of the last `settling_hours` were.
    """
    rows, is_read, hour = len(history), np.isfinite(measured), max(round(1 / history.hours), 1)
    can_start = is_read & (np.arange(rows) % hour == 0)
    if lately := round(settling_hours / history.hours):
        can_start &= np.convolve(usable & is_read, np.ones(lately))[:rows] >= lately / 2
    breaks, leads = (
        np.cumsum(~usable),
        sorted({max(round(hours / history.hours), 1) for hours in leads_hours}),
    )
    starts = [np.flatnonzero(can_start[:-n] & is_read[n:] & (breaks[n:] == breaks[:-n])) for n in leads]
    ends = np.concatenate([start + lead for start, lead in zip(starts, leads, strict=True)])
    readings = bridged(measured)

    def function(model: PlantModel) -> Floats:
        """A prediction is the course from rest, plus what becomes of the estimate's difference from that."""
        system = system_of(model)
        from_rest = _simulated(system.transition, system.drive)
        differences = system.estimates(readings) - from_rest
        remains = (np.linalg.matrix_power(system.transition, lead)[0] for lead in leads)
        carried = [differences[start] @ share for start, share in zip(starts, remains, strict=True)]
        return floats(np.concatenate(carried) + from_rest[ends, 0] - measured[ends])

    group = np.repeat(np.arange(len(leads)), [len(start) for start in starts])
    hours = np.full(len(ends), hour * history.hours / len(leads))
    persistence = measured[np.concatenate(starts)] - measured[ends]
    return Errors(function, history.start_s[ends], group, hours, least, persistence)


def bridged(values: Floats) -> Floats:
    """With straight lines over the gaps."""
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    return floats(np.interp(np.arange(len(values)), known, values[known]))


def block_errors(
    history: History,
    measured: Floats,
    inputs: Sequence[Floats],
    predict: Callable[..., Floats],
    block_hours: float,
    least: float,
) -> Errors:
    """Of means over blocks of rows, in which a defrost takes its true share.

    `predict` takes a model and the inputs. Persistence is the last block that is a day old.
    """
    row = np.flatnonzero(np.isfinite([measured, *inputs]).all(axis=0))
    block_s, given = block_hours * HOUR_S, [each[row] for each in inputs]
    numbers, block, counts = np.unique(
        history.start_s[row] // block_s, return_inverse=True, return_counts=True
    )
    share = floats(counts * history.step_s / block_s)  # a block with few rows counts for less

    def means(values: Floats) -> Floats:
        return floats(np.bincount(block, values, len(numbers)) / counts)

    def function(model: PlantModel) -> Floats:
        return means(predict(model, *given) - measured[row]) * share

    level = means(measured[row])
    earlier = numbers.searchsorted(numbers - DAY_S / block_s, side="right") - 1
    before = np.where(earlier >= 0, level[earlier], np.nan)
    one_group = np.zeros(len(numbers), np.intp)
    return Errors(
        function, numbers * block_s, one_group, share * block_hours, least, (before - level) * share
    )
