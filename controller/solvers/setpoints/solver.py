"""For a pump that takes temperatures: a plan in kW as a guide, the setpoints, and then the appliances."""

from collections.abc import Callable, Iterator, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from typing import cast

import numpy as np

from controller.core import floats
from controller.plant.component import Limit
from controller.plant.model import PlantModel
from controller.plant.setpoint_response import SetpointResponse
from controller.problem import Plan, Problem
from controller.solvers.appliances import Candidate, HeatFirstSolver, keeping_promises
from controller.solvers.asks import HeatAsk, unpromised
from controller.solvers.milp.formulation import formulate
from controller.solvers.milp.program import Blocks
from controller.solvers.milp.schedule import Scheduler
from controller.solvers.peak_search import at_planned_peak, under_peak_charge
from controller.solvers.setpoints.heat_side import HeatSide

_ROOM_LEEWAY_K = 1.0  # above the band's lower edge, in a house that is heated ahead
_RECOVERY_HOURS = 1.5
_FREE_TO_CYCLE = {
    "device": None,
    "min_on_minutes": 0,
    "min_off_minutes": 0,
    "max_starts_per_hour": 60,
    "start_cost": 0,
}


class SetpointSolver(HeatFirstSolver):
    def __init__(self, model: PlantModel, stopwatch: Callable[[], float], refine: bool) -> None:
        super().__init__(model, stopwatch, refine)
        pump = model.pump.model_copy(update=_FREE_TO_CYCLE)
        self._in_kw = PlantModel(model.site.model_copy(update={"heat_pump": pump}))
        self._guides: dict[object, Scheduler] = {}  # by shape

    @staticmethod
    def supports(model: PlantModel) -> bool:
        return model.setpoint_pump is not None

    def prepare(self, problem: Problem) -> Scheduler | None:
        if (shape := self._shape(problem)) not in self._guides:
            self._guides[shape] = Scheduler(self._in_kw, formulate(self._as_in_kw(problem), exact=False))
        return cast(Scheduler | None, super().prepare(problem))

    def _planned(self, problem: Problem) -> Plan:
        self.prepare(problem)
        guide = self._guide(self._guides[self._shape(problem)], _eased(unpromised(problem)))
        return under_peak_charge(partial(self._guided, guide), problem, self._stopwatch)

    def _guided(self, guide: Blocks, problem: Problem) -> Plan:
        return keeping_promises(
            problem, lambda ask: [self._candidate(problem, _heat_side(problem, guide, ask))]
        )

    def _candidate(self, problem: Problem, heat: HeatSide) -> Candidate:
        plan = self._with_appliances(problem, heat.course)
        setpoints = {f"set_{name}": values for name, values in heat.setpoints.items()}
        return Candidate(replace(plan, columns={**plan.columns, **setpoints}))

    def _guide(self, scheduler: Scheduler, problem: Problem) -> Blocks:
        guide = scheduler.relaxed(self._as_in_kw(problem))
        given_kw = guide.get("discharge_kw", 0.0)
        return guide | {"allowed_kw": np.maximum(problem.max_electric_kw + given_kw, 0.0)}

    def _as_in_kw(self, problem: Problem) -> Problem:
        return replace(problem, model=self._in_kw, limits=(*problem.limits, *_reach(problem)))

    def _answers(self, problem: Problem, plan: Plan, asks: Sequence[HeatAsk]) -> Iterator[Blocks | None]:
        """No setpoint is sure to stop or start a pump, so it is asked only for what the heater can draw."""
        aside = copy(self._guides[self._shape(problem)])  # which leaves no trace in the next plan
        guide = self._guide(aside, _eased(unpromised(problem)))
        heat = _heat_side(at_planned_peak(problem, plan), guide, None)
        for ask in asks:
            yield heat.owing(ask.least_kw).course


def _heat_side(problem: Problem, guide: Blocks, ask: HeatAsk | None) -> HeatSide:
    problem, response = (
        _eased(unpromised(problem)),
        SetpointResponse(problem.model, problem.history.setpoints),
    )
    if ask is None:
        return HeatSide(problem, response, guide)
    guide = guide | {"allowed_kw": np.minimum(guide["allowed_kw"], ask.most_kw)}
    return HeatSide(problem, response, guide).owing(ask.least_kw)


def _eased(problem: Problem) -> Problem:
    """A pump that cycles swings the room into its margin. It may leave that slowly, and not by a burst."""
    columns = problem.forecast.columns
    if problem.model.tank or not problem.model.building:
        return problem
    margin_k = columns["room_margin_k"][0]
    inside_k = np.clip(columns["room_min_c"][0] + margin_k - problem.start["room_c"], 0.0, margin_k)
    eased_k = inside_k * np.exp(-problem.forecast.hours.cumsum() / _RECOVERY_HOURS)
    limits = (
        limit._replace(lower=limit.lower - eased_k)
        if limit.key == "room_c" and limit.lower is not None
        else limit
        for limit in problem.limits
    )
    return replace(problem, limits=tuple(limits))


def _reach(problem: Problem) -> Iterator[Limit]:
    """The heat that the rooms get at the lowest setpoint, and at the highest."""
    model, forecast, history = problem.model, problem.forecast, problem.history
    if model.tank or not model.building:
        return
    response = SetpointResponse(model, history.setpoints)
    lowest = highest = None
    if (name := response.heating) and (state := history.setpoints.get(name)):
        left_until_s = state.left_until.timestamp() if state.left_until else -np.inf
        is_free, values = history.reachable & (forecast.edges_s[:-1] >= left_until_s), response.values(name)
        lowest, highest = (np.where(is_free, value, state.own) for value in (values[0], values[-1]))
    cool_c = float(forecast.columns["room_min_c"].max())
    least_kw = response.circuit_kw(lowest, {"room_c": cool_c + _ROOM_LEEWAY_K}, forecast.outdoor_c)
    most_kw = response.circuit_kw(highest, {"room_c": cool_c - _ROOM_LEEWAY_K}, forecast.outdoor_c)
    may_rest = ~problem.can_run | (problem.max_electric_kw < np.inf)
    least_kw = np.where(may_rest, 0.0, np.minimum(least_kw, problem.heat_range.full_kw / 2))
    yield Limit("circuit_kw", floats(least_kw), floats(most_kw))
