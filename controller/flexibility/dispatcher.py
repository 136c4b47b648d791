"""Keeps the plan and the commitments up to date with the inputs."""

import math
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import partial
from typing import Any

import numpy as np

from controller.core import HOUR_S, Estimates, Event, Floats, Forecast, Inputs
from controller.errors import PlanningError
from controller.flexibility.commitment import Commitment
from controller.flexibility.events import price_events
from controller.flexibility.peak_level import PeakLevel
from controller.flexibility.preparation import prepared
from controller.flexibility.response import Response, answers, respond
from controller.forecast.horizon import completed, forecast_on, horizon_edges_s, punctuality_s
from controller.forecast.hot_water import HotWaterForecast
from controller.forecast.peak import peak_tariff
from controller.plant.building import BuildingModel
from controller.plant.catalogue import READINGS, watched
from controller.plant.comfort import set_back_until
from controller.plant.command_history import CommandHistory
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.plant.watched.device import values_of
from controller.problem import PeakSoFar, Plan, Problem
from controller.solvers.look_ahead import LookAhead, looks_ahead
from controller.solvers.planner import PlanSource

# A store this far from the plan calls for a new one.
_OFF_COURSE_K = {"tank_c": 2.0, "room_c": 0.7, "cylinder_c": 4.0}
_LEAST_OFF_COURSE_K = 0.1
_RETRY = timedelta(minutes=1)  # after a solver's failure


@dataclass(frozen=True)
class _Present:
    now: datetime
    inputs: Inputs
    pump: PumpState
    history: CommandHistory  # of a pump that takes signals
    pump_available: bool
    car_charging: bool
    peak: PeakSoFar | None


class Dispatcher:
    def __init__(
        self,
        model: PlantModel,
        solver: PlanSource | None,
        plan: Plan | None,
        commitments: tuple[Commitment, ...],
    ) -> None:
        self._model, self.solver = model, solver
        self.plan, self.commitments = plan, commitments
        self.trouble: str | None = "no plan has been made yet"  # why `plan` is not a current one
        self.response: Response | None = None
        self._basis: object = None
        self._unplanned: _Present | None = None  # this cycle, unless the plan was made in it
        self._planned_from: Inputs | None = None
        self._failed_at: datetime | None = None
        self._hot_water = HotWaterForecast(model)
        self._look_ahead = LookAhead(model.site) if looks_ahead(model.site) else None
        tariff = peak_tariff(model.site)
        self._peak_level = PeakLevel(tariff, bool(model.site.household)) if tariff else None

    def observe(self, start: datetime, end: datetime, controlled_kw: float, metered: bool) -> None:
        observed = (each.observe(start, end, controlled_kw, metered) for each in self.commitments)
        self.commitments = tuple(observed)

    def settle(self, now: datetime) -> list[dict[str, Any]]:
        """Reports on the commitments that have ended, and forgets them."""
        ended = [commitment.delivery() for commitment in self.commitments if commitment.end <= now]
        self.commitments = tuple(commitment for commitment in self.commitments if commitment.end > now)
        return ended

    def amend(self, commitment: Commitment) -> None:
        """Takes the place of the one with its id and kind. Its bounds must be the same."""
        key = commitment.id, commitment.kind
        self.commitments = tuple(commitment if (c.id, c.kind) == key else c for c in self.commitments)

    def delivers(self, now: datetime) -> bool:
        return any(c.kind == "offer" and c.honoured and c.start <= now for c in self.commitments)

    def cap_kw(self, now: datetime, inputs: Inputs) -> float:
        """The cap on the controlled power at this moment. A request holds even if no plan has taken it on."""
        upper_kw = [(c.kind, c.upper_kw.at(now.timestamp())) for c in self.commitments if c.honoured]
        # An offer promises a step's mean power, which the plan keeps; only a promised stop is a cap.
        caps_kw = [cap for kind, cap in upper_kw if cap is not None and (kind == "price" or cap == 0)]
        declined = {c.id for c in self.commitments if c.kind == "request" and not c.honoured}
        requests = (r for r in inputs.known.requests if r.start <= now < r.end and r.id not in declined)
        caps_kw += [request.max_electric_kw for request in requests if request.max_electric_kw is not None]
        return min(caps_kw, default=math.inf)

    def suspend(self, why: str) -> None:
        self.trouble, self.response = why, None

    def adopt(self, response: Response) -> None:
        self.response, self.plan, self.commitments = response, response.plan, response.commitments
        self.trouble = self._failed_at = None

    def refresh(
        self,
        now: datetime,
        inputs: Inputs,
        pump: PumpState,
        history: CommandHistory,
        pump_available: bool,
        car_charging: bool = False,
        peak: PeakSoFar | None = None,
    ) -> None:
        """Plans anew if a step has begun, an input has changed, or a store has left the plan's course."""
        self._forget_withdrawn(inputs)
        self._unplanned = present = _Present(now, inputs, pump, history, pump_available, car_charging, peak)
        known = inputs.known
        if self.solver is None:
            return self.suspend("no planner is in use")
        if missing := [name for name in self._model.store_readings if name not in inputs.readings]:
            return self.suspend(f"{missing[0]} {inputs.problems[missing[0]]}")
        if "outdoor_c" not in inputs.readings and known.weather.at(now.timestamp()) is None:
            return self.suspend(f"outdoor_c {inputs.problems['outdoor_c']}, and there is no weather forecast")
        if self._failed_at and timedelta(0) <= now - self._failed_at < _RETRY:
            return None
        basis = _basis(present), [part.is_running(values_of(inputs)) for part in watched(self._model)]
        if not self.response or basis != self._basis or self._is_outdated(present) or self._strays(present):
            self._basis = basis
            self._replan(self.solver, present)
        return None

    def plan_from_now(self) -> None:
        """Renews a current plan that was made in an earlier cycle."""
        if self.response and self.solver and self._unplanned:
            self._replan(self.solver, self._unplanned)

    def _strays(self, present: _Present) -> bool:
        """A pump that takes signals has started unplanned, or has come within reach or left it."""
        if not (self._model.autonomous_pump and self.response):
            return False
        problem, plan = self.response.problem, self.response.plan
        started = present.pump.running and not problem.running and not plan.heat_pump_kw[0]
        return started or present.history.reachable != problem.history.reachable

    def _forget_withdrawn(self, inputs: Inputs) -> None:
        requests = inputs.known.requests
        kept = (c for c in self.commitments if c.kind != "request" or any(answers(c, r) for r in requests))
        self.commitments = tuple(kept)

    def _is_outdated(self, present: _Present) -> bool:
        if not self.plan or not self._planned_from or self.plan.forecast.step_at(present.now) != 0:
            return True
        for name in self._model.store_readings:
            reading, path_c = present.inputs.readings[name], self.plan.path(name)
            moved_k = reading.value - self._planned_from.readings[name].value
            if moved_k and path_c is not None:
                planned_k = np.interp(reading.at.timestamp(), self.plan.forecast.edges_s, path_c) - path_c[0]
                if abs(moved_k - planned_k) > _OFF_COURSE_K[name]:
                    return True
        is_news = present.inputs.estimates.estimate != self._planned_from.estimates.estimate
        # A pump on temperatures swings the room as it cycles, and each new plan may spend a write.
        is_followed = self._model.site.mode != "shadow" and not self._model.setpoint_pump
        return (
            is_news
            and is_followed
            and _leaves_margin(self._model.building, self.plan, present.inputs.estimates)
        )

    def _replan(self, solver: PlanSource, present: _Present) -> None:
        now, inputs, self._unplanned = present.now, present.inputs, None
        try:
            problem = self._problem(present)
        except PlanningError as error:
            return self.suspend(str(error))
        events = [request for request in inputs.known.requests if request.end > now]
        if self._model.site.demand_response.enabled:
            events += price_events(self._model.site, inputs.known.published, now, problem.forecast.end)
        kept = [
            commitment
            for commitment in self.commitments
            if commitment.kind == "offer"
            or (commitment.kind == "price" and commitment.start <= now)
            or (any(answers(commitment, event) for event in events) and commitment.is_frozen)
        ]
        new = [event for event in events if not any(_covers(commitment, event) for commitment in kept)]
        try:
            self.adopt(response := respond(solver, problem, kept, new))
            self._planned_from = inputs
            if self._peak_level:
                self._peak_level.review(solver, response.problem, response.plan)
        except PlanningError as error:
            self._failed_at = now
            self.suspend(f"planning failed: {error}")
        return None

    def _problem(self, present: _Present) -> Problem:
        now, inputs, pump = present.now, present.inputs, present.pump
        model = self._model.answering(inputs.estimates.answer)
        forecast, start = self._forecast(model, horizon_edges_s(model.site, now), now, inputs)
        # The last moments of a run time are left to the guard, or they would bind a whole step.
        held_s = pump.held_s(model, now) - punctuality_s(model.site)
        held_s = held_s + (now - forecast.start).total_seconds() if held_s > 0 else 0.0
        peak = present.peak
        if peak and self._peak_level:
            peak = self._peak_level.steering(peak, now.timestamp())
        problem = Problem.of(model, forecast, start, pump.running, held_s, present.pump_available, peak)
        if self._look_ahead:
            news = inputs.known.published, inputs.known.weather, inputs.known.wishes.in_force(now)
            problem = self._look_ahead.valued(problem, partial(self._coarse_problem, now, inputs), news)
        if present.car_charging:
            problem = replace(problem, car_charging=True)
        if model.autonomous_pump:
            problem = replace(problem, history=present.history)
        if (grid_limit_kw := inputs.value("grid_limit_kw")) is not None:
            problem = problem.under_grid_limit(grid_limit_kw, "pv_kw" in inputs.readings)
        return prepared(problem, self.commitments)

    def _coarse_problem(self, now: datetime, inputs: Inputs, model: PlantModel, edges_s: Floats) -> Problem:
        """Long steps cannot hold a legionella cycle."""
        inputs = replace(inputs, estimates=replace(inputs.estimates, disinfect_by=None))
        return Problem.of(model, *self._forecast(model, edges_s, now, inputs))

    def _forecast(
        self, model: PlantModel, edges_s: Floats, now: datetime, inputs: Inputs
    ) -> tuple[Forecast, dict[str, float | None]]:
        forecast = forecast_on(edges_s, model, now, inputs.known, inputs.value("outdoor_c"))
        away_until = set_back_until(model.site, inputs.known.wishes)
        return completed(model, self._hot_water.added_to(forecast, inputs.draws_kw, away_until), inputs)


def _leaves_margin(house: BuildingModel | None, plan: Plan, estimates: Estimates) -> bool:
    """Whether the filter has the room further off course than the margin, and heat could fix that in time."""
    estimate, path_c, edges_s = estimates.estimate, plan.path("room_c"), plan.forecast.edges_s
    if house is None or estimate is None or path_c is None:
        return False
    off_k = abs(estimate.room_c - np.interp(estimate.at.timestamp(), edges_s, path_c))
    hours_left = (edges_s[1] - estimate.at.timestamp()) / HOUR_S
    reach_k, _ = house.deviations.after(0.0, 0.0, house.design_load_kw, 0.0, 0.0, hours_left)
    return bool(min(off_k, reach_k) > max(estimates.margin_k or 0.0, _LEAST_OFF_COURSE_K))


def _basis(present: _Present) -> object:
    """All that calls for a new plan when it changes."""
    inputs, known = present.inputs, present.inputs.known
    return (
        (known.published, known.weather, known.irradiance, known.pv_forecast),
        [request for request in known.requests if request.end > present.now],
        known.wishes.in_force(present.now),
        (present.pump_available, inputs.value("grid_limit_kw"), inputs.value("car_connected")),
        {"grid_limit_kw", "pv_kw"} <= inputs.readings.keys(),
        [key for key in inputs.readings if READINGS[key].role == "level"],
        inputs.estimates.disinfect_by,
    )


def _covers(commitment: Commitment, event: Event) -> bool:
    if commitment.kind == "price" and event.max_electric_kw is None:
        return commitment.start < event.end and event.start < commitment.end
    return answers(commitment, event)
