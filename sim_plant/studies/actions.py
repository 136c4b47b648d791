"""One day's demand response at each `alpha` (D'Ettorre 2019, sections 2.2 and 4.2).

As in the paper, days stand alone. Each is planned from midnight to midnight, from the state that a season
without demand response has reached, and each of its events is a cap on that one baseline plan.
"""

import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Any

from controller.core import HOUR_S, Event
from controller.flexibility.events import price_events
from controller.flexibility.indicators import Indicators, compare
from controller.flexibility.response import Response, take_on
from controller.forecast.horizon import make_forecast
from controller.forecast.hot_water import HotWaterForecast
from controller.plant.model import PlantModel
from controller.plant.pump_state import PumpState
from controller.problem import Plan, Problem
from controller.settings.site import Site
from controller.solvers.planner import Planner, PlanSource
from sim_plant.batch.tasks import Progress, unheard
from sim_plant.closed_loop import drawn_before
from sim_plant.replay import Replay, run_replay
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.days import steps_by_day
from sim_plant.studies.variants import with_settings

ALPHAS = (0.3, 0.4, 0.5, 0.6, 0.7, 0.8, 0.9, 1.0)


@dataclass(frozen=True)
class DayStart:
    day: date
    time: datetime
    steps: int
    tank_c: float | None
    pump: PumpState


@dataclass(frozen=True)
class Action:
    alpha: float
    plan: Plan
    indicators: Indicators
    declined: int  # events left out, as they would have cost comfort

    def to_row(self) -> dict[str, Any]:
        plan = self.plan
        served_kwh = plan.total_kwh(plan.forecast.demand_kw) - plan.shortfall_kwh
        boiler_share = plan.total_kwh(plan.boiler_kw) / served_kwh if served_kwh > 1e-9 else None
        return {
            "alpha": self.alpha,
            **self.indicators.to_json(),
            "boiler_share": boiler_share,
            "heat_pump_share": None if boiler_share is None else 1 - boiler_share,
            "events_declined": self.declined,
        }


@dataclass(frozen=True)
class DayActions:
    day: date
    events: tuple[Event, ...]
    actions: tuple[Action, ...]  # one for each of `ALPHAS`


def run_baseline(
    site: Site, scenario: Scenario, start: datetime, end: datetime, on_progress: Progress = unheard
) -> Replay:
    """The span in closed loop, without demand response."""
    site = with_settings(site, "demand_response", enabled=False)
    return run_replay(site, scenario, start, end, on_progress=on_progress)


def day_starts(baseline: Replay) -> Iterator[DayStart]:
    tank_c = baseline.site.tank.supply_c if baseline.site.tank else None
    pump = PumpState()
    for day, steps in steps_by_day(baseline).items():
        yield DayStart(day, steps[0].start, len(steps), tank_c, pump)
        for step in steps:
            tank_c, pump = step.tank_c, pump.switched(step.start, step.flows.heat_pump_kwh > 0)


def try_actions(
    site: Site, scenario: Scenario, starts: Sequence[DayStart], on_progress: Progress = unheard
) -> list[DayActions]:
    planner, days = Planner(PlantModel(site), time.perf_counter), list[DayActions]()
    for start in starts:
        one_day = with_settings(site, "controller", horizon_hours=start.steps * site.step_s / HOUR_S)
        problem = foreseen_problem(PlantModel(one_day), scenario, start.time, start.tank_c, start.pump)
        baseline = Response(problem, planner.solve(problem))
        events = tuple(price_events(site, scenario.published, start.time, start.time))
        actions = tuple(_action(planner, baseline, events, alpha) for alpha in ALPHAS)
        days.append(DayActions(start.day, events, actions))
        on_progress(len(days) / len(starts))
    return days


def foreseen_problem(
    model: PlantModel, scenario: Scenario, now: datetime, tank_c: float | None, pump: PumpState
) -> Problem:
    """With the true prices and weather, and the hot water as the daemon would expect it."""
    forecast = make_forecast(model, now, scenario.foreseen, None)
    forecast = HotWaterForecast(model).added_to(forecast, drawn_before(model.site, scenario, now))
    return Problem.of(model, forecast, {"tank_c": tank_c}, pump.running, pump.held_s(model, now))


def _action(solver: PlanSource, baseline: Response, events: Sequence[Event], alpha: float) -> Action:
    site = with_settings(baseline.problem.model.site, "demand_response", alpha=alpha)
    problem = replace(baseline.problem, model=PlantModel(site))
    response = baseline = replace(baseline, problem=problem)
    for event in events:
        tried = take_on(solver, baseline, event)
        if response.commitments:
            tried = response.adding(solver, tried.commitments[-1])
        if not tried.is_riskier_than(baseline):
            response = tried

    def within(start: datetime, end: datetime) -> Indicators:
        return compare(problem, baseline.plan, response.plan, start, end)

    reduced_kwh = sum((within(c.start, c.end).energy_reduced_kwh for c in response.commitments), 0.0)
    day = within(problem.forecast.start, problem.forecast.start)  # with no window, every change is rebound
    indicators = replace(day, energy_reduced_kwh=reduced_kwh, rebound_kwh=day.rebound_kwh + reduced_kwh)
    return Action(alpha, response.plan, indicators, len(events) - len(response.commitments))
