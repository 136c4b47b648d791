"""A season's maps of flexibility, and a day's best action (D'Ettorre 2019, section 4.3 and Figure 10)."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date, datetime
from functools import partial
from typing import Any

from controller.flexibility.indicators import Indicators
from controller.settings.site import Site
from sim_plant.batch.runner import LOCAL_CORES, Runner
from sim_plant.batch.tasks import Progress, Task, unheard
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.actions import ALPHAS, Action, DayActions, day_starts, run_baseline, try_actions
from sim_plant.studies.days import whole_days

LEAST_KWH = 0.01  # a smaller reduction is no action

# What each aim makes least. The first is the owner's, and the others are a grid operator's.
AIMS: dict[str, Callable[[Indicators], float]] = {
    "least_cost": lambda i: i.cost_deviation,
    "least_specific_cost": lambda i: i.specific_cost_per_kwh or 0.0,
    "least_primary_energy": lambda i: i.primary_energy_deviation_kwh,
    "least_co2": lambda i: i.co2_deviation_kg,
    "most_energy": lambda i: -i.energy_reduced_kwh,
}

_DAYS_A_TASK = 14
_BASELINE_SHARE = 0.7  # of the time, roughly


@dataclass(frozen=True)
class FlexibilityStudy:
    days: tuple[DayActions, ...]

    def on(self, day: date | None) -> DayActions:
        """By default, the day with the largest reduction."""
        if day:
            return next(found for found in self.days if found.day == day)
        return max(self.days, key=lambda d: max(a.indicators.energy_reduced_kwh for a in d.actions))

    def map_rows(self) -> list[dict[str, Any]]:
        """Figure 10: a row for each day and `alpha`."""
        return [
            {"day": day.day.isoformat(), "request": int(bool(day.events)), "events": len(day.events)}
            | action.to_row()
            for day in self.days
            for action in day.actions
        ]

    def season_rows(self) -> list[dict[str, Any]]:
        """The days' sums at each `alpha`."""
        rows = []
        for index, alpha in enumerate(ALPHAS):
            actions = [day.actions[index] for day in self.days]
            total = Indicators(*map(sum, zip(*(vars(a.indicators).values() for a in actions), strict=True)))
            rows.append(
                {
                    "alpha": alpha,
                    "days_with_reduction": sum(a.indicators.energy_reduced_kwh >= LEAST_KWH for a in actions),
                    **total.to_json(),
                    "events_declined": sum(action.declined for action in actions),
                }
            )
        return rows


def best_actions(day: DayActions, least_kwh: float = LEAST_KWH) -> dict[str, Action]:
    """For each aim, among the actions that reduce enough. Of equals, the larger and then the milder wins."""
    enough = [action for action in day.actions if action.indicators.energy_reduced_kwh >= least_kwh]

    def rank(aim: str, action: Action) -> tuple[float, float, float]:
        indicators = action.indicators
        return round(AIMS[aim](indicators), 5), -round(indicators.energy_reduced_kwh, 5), -action.alpha

    return {aim: min(enough, key=partial(rank, aim)) for aim in AIMS if enough}


def run_flexibility_study(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    runner: Runner = LOCAL_CORES,
    on_progress: Progress = unheard,
) -> FlexibilityStudy:
    days = set(whole_days(site.zone, start, end))
    closed_loop = Task(partial(run_baseline, site, scenario, start, end))
    (baseline,) = runner.run_all([closed_loop], lambda share: on_progress(_BASELINE_SHARE * share))
    starts = [opening for opening in day_starts(baseline) if opening.day in days]
    batches = (starts[first : first + _DAYS_A_TASK] for first in range(0, len(starts), _DAYS_A_TASK))
    tasks = [Task(partial(try_actions, site, scenario, batch), len(batch)) for batch in batches]
    results = runner.run_all(
        tasks, lambda share: on_progress(_BASELINE_SHARE + (1 - _BASELINE_SHARE) * share)
    )
    return FlexibilityStudy(tuple(day for batch in results for day in batch))
