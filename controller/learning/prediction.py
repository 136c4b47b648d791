"""A model's errors on a history, as CasADi functions: along a course of many steps, or over sums of rows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

import casadi as ca
import numpy as np

from controller.core import DAY_S, HOUR_S, Flags, Floats, Indices, Value, floats
from controller.learning.history import History
from controller.plant.model import PlantModel

_LEADS_HOURS = (1, 3, 8)  # errors grow with the lead, so those between these marks share a scale
_SPIN_UP_DAYS = 3
_SETTLING_HOURS = 12.0

Aids = Mapping[str, Value]  # unknowns that are not the controller's
Step = Callable[[PlantModel, Aids, list[Value], list[Value]], Sequence[Value]]


@dataclass(frozen=True, eq=False)
class Errors:
    """Predicted less measured. `function` maps the symbols that are in a model and its aids to them."""

    function: Callable[[PlantModel, Aids, Any], Any]
    time_s: Floats
    group: Indices  # errors of one group are of one size
    hours: Floats  # of data that each one stands for
    least: float  # the smallest scatter that the sensors allow


def course_errors(
    history: History,
    measured: Floats,
    inputs: Sequence[Floats],
    step: Step,
    horizon_hours: float,
    least: float,
    hidden: int = 0,
) -> Errors:
    """Of a temperature that is predicted from one reading, on the inputs alone, up to the horizon.

    `step` is linear in the states and inputs. Two courses run half a horizon apart, and a row with an unknown
    input ends both. They take the `hidden` states from an observer that follows the readings.
    """
    rows = len(history)
    usable = np.asarray(np.isfinite(inputs).all(axis=0))
    can_start = np.isfinite(np.append(np.nan, measured[:-1]))
    if hidden:
        lately = round(_SETTLING_HOURS / history.hours)
        can_start &= np.convolve(usable & np.isfinite(measured), np.ones(lately))[:rows] >= lately / 2
    horizon = round(horizon_hours / history.hours)
    leads = np.array([_leads(usable, can_start, horizon, offset) for offset in (0, horizon // 2)])
    row, course = np.nonzero((leads > 0).T & np.isfinite(measured)[:, None])
    before = _bridged(np.append(np.nan, measured[:-1]))
    table = np.vstack([before, *map(_bridged, inputs), leads <= 1])
    # The observer first goes over the first day a few times, so that it does not start from a guess.
    first_day = table[:, : round(DAY_S / history.step_s)]
    table = np.hstack([np.tile(first_day, _SPIN_UP_DAYS if hidden else 0), table])
    wanted = (course + 2 * (row + table.shape[1] - rows)).tolist()
    run = _advance(1 + hidden, len(inputs)).mapaccum(table.shape[1])

    def function(model: PlantModel, aids: Aids, symbols: Any) -> Any:
        states = ca.SX.sym("states", 1 + hidden)
        given = ca.SX.sym("inputs", len(inputs))
        after = ca.vertcat(*step(model, aids, ca.vertsplit(states), ca.vertsplit(given)))
        both = ca.vertcat(states, given)
        matrix = ca.horzcat(ca.jacobian(after, both), ca.substitute(after, both, ca.SX.zeros(both.shape)))
        values = ca.MX.sym("values", symbols.shape)
        coefficients = ca.Function("coefficients", [symbols], [ca.densify(ca.vec(matrix))])(values)
        _, predicted = run(np.full(3 * (1 + hidden), before[0]), table, coefficients)
        return ca.Function("errors", [values], [ca.vec(predicted)[wanted] - measured[row]])

    group = np.searchsorted(_LEADS_HOURS, leads[course, row] * history.hours)
    return Errors(function, history.start_s[row], group, np.full(len(row), history.hours / 2), least)


def _advance(state_count: int, input_count: int) -> Any:
    """One row of the observer and the two courses."""
    states, row = ca.SX.sym("states", state_count, 3), ca.SX.sym("row", input_count + 3)
    matrix = ca.SX.sym("matrix", state_count, state_count + input_count + 1)
    observed = ca.vertcat(row[0], states[1:, 0])
    starts = [observed, *(ca.if_else(row[-k], observed, states[:, -k]) for k in (2, 1))]
    after = ca.horzcat(*(matrix @ ca.vertcat(start, row[1:-2], 1) for start in starts))
    return ca.Function("advance", [ca.vec(states), row, ca.vec(matrix)], [ca.vec(after), after[0, 1:].T])


def _leads(usable: Flags, can_start: Flags, horizon: int, offset: int) -> list[int]:
    """How many rows each row's end lies after its course's start, or 0 outside any course."""
    leads, lead, longest = [], 0, offset or horizon
    for is_usable, may_start in zip(usable.tolist(), can_start.tolist(), strict=True):
        if not is_usable or lead >= longest:
            lead, longest = 0, horizon if is_usable else offset or horizon
        lead += is_usable and (lead > 0 or may_start)
        leads.append(lead)
    return leads


def delayed(history: History, values: Floats, hours: float) -> Floats:
    """After a first-order lag."""
    kept = np.exp(-history.hours / hours)
    return floats(list(accumulate(_bridged(values).tolist(), lambda old, new: new + kept * (old - new))))


def _bridged(values: Floats) -> Floats:
    known = np.flatnonzero(np.isfinite(values))
    if not len(known):
        return np.zeros(len(values))
    return floats(np.interp(np.arange(len(values)), known, values[known]))


def sum_errors(
    history: History,
    measured: Floats,
    inputs: Sequence[Floats],
    predict: Callable[[PlantModel, list[Value]], Value],
    block_hours: float,
    least: float,
) -> Errors:
    """Of a power's mean over blocks of rows, in which a defrost takes its true share."""
    row = np.flatnonzero(np.isfinite([measured, *inputs]).all(axis=0))
    block_of_row = history.start_s[row] // (block_hours * HOUR_S)
    starts, block, counts = np.unique(block_of_row, return_inverse=True, return_counts=True)

    def function(model: PlantModel, aids: Aids, symbols: Any) -> Any:
        given, values = ca.SX.sym("inputs", len(inputs)), ca.MX.sym("values", symbols.shape)
        each = ca.Function("power", [given, symbols], [predict(model, ca.vertsplit(given))]).map(len(row))
        shares = ca.DM(np.full(len(row), history.hours / block_hours))
        means = ca.DM.triplet(block.tolist(), list(range(len(row))), shares, len(starts), len(row))
        missed = each(floats(inputs)[:, row], values).T - measured[row]
        return ca.Function("errors", [values], [means @ missed])

    one_group = np.zeros(len(starts), np.intp)
    return Errors(function, starts * block_hours * HOUR_S, one_group, floats(counts * history.hours), least)
