"""How a changed plan differs from its baseline."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product
from typing import Literal, NamedTuple

import numpy as np

from controller.core import HOUR_S, Floats, Indices, Value
from controller.plant.component import Values
from controller.problem.evaluation import valued
from controller.problem.objective import InElectricity, ReplacementPrices, terminal_values
from controller.problem.plan import Plan
from controller.problem.problem import Problem

Direction = Literal["reduce", "increase"]


class Change(NamedTuple):
    """What is missing from the stores at the end counts, or emptying them would look free."""

    cost: Value
    electricity_kwh: Value
    gas_kwh: Value


@dataclass(frozen=True, eq=False)
class Deviations:
    """Ways to draw less or more than planned, in windows of one length. Each window is a column."""

    direction: Direction
    depth: float
    steps: Indices  # by step of the window
    target_kw: Floats  # likewise
    change: Change
    pump_kw: Floats | None = None  # the pump's part of `target_kw`, unless that is all of it


def offered_steps(problem: Problem) -> list[int]:
    """The lengths of the offers' windows."""
    step_s = float(np.diff(problem.forecast.edges_s)[-1])
    durations_s = [60 * minutes for minutes in problem.model.site.offers.durations_minutes]
    return sorted({max(int(seconds / step_s + 1e-6), 1) for seconds in durations_s})


def offered_windows(problem: Problem) -> Iterator[range]:
    """From the next step, and then from each whole hour; windows nearest to an hour long come first."""
    edges_s, site = problem.forecast.edges_s, problem.model.site
    openings = [step for step in range(1, len(problem)) if step == 1 or edges_s[step] % HOUR_S < site.step_s]
    lengths = sorted(offered_steps(problem), key=lambda steps: abs(np.log(steps * site.step_s / HOUR_S)))
    for steps, first in product(lengths, openings[: site.offers.home_starts]):
        if first + steps <= len(problem):
            yield range(first, first + steps)


def electricity_in(problem: Problem, states: Values) -> Value:
    """The kWh that it takes to add these amounts to the stores."""
    prices = InElectricity(problem.model, problem.forecast)
    return valued(terminal_values(problem.parts, problem.forecast, prices), states)


def difference(problem: Problem, baseline: Plan, changed: Plan) -> Change:
    model, forecast = problem.model, problem.forecast
    missing = {key: baseline.columns[key].item(-1) - changed.columns[key].item(-1) for key in baseline.start}
    cost = changed.objective - baseline.objective
    if model.site.controller.terminal_value == 0:
        cost += valued(terminal_values(problem.parts, forecast, ReplacementPrices(model, forecast)), missing)
    electricity_kwh = changed.total_kwh(changed.controlled_kw - baseline.controlled_kw)
    gas_kwh = changed.total_kwh(changed.boiler_kw - baseline.boiler_kw) * model.gas_per_heat
    return Change(cost, electricity_kwh + electricity_in(problem, missing), gas_kwh)


def is_riskier(problem: Problem, plan: Plan, baseline: Plan, leeway: float = 1.0) -> bool:
    """Colder, or deeper into a reserve, or with a run or a promise cut short."""
    return plan.penalty > baseline.penalty + leeway * problem.negligible_penalty
