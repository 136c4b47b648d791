"""A replay beside the devices' own controls and the optimum with hindsight."""

from collections.abc import Callable
from dataclasses import asdict, dataclass
from datetime import datetime
from functools import cached_property
from typing import Any

import numpy as np

from controller.core import DAY_S
from controller.settings.site import Site
from sim_plant.closed_loop import Setup
from sim_plant.hindsight.optimum import Optimum, optimum
from sim_plant.hindsight.period import Period
from sim_plant.replay import Replay, run_replay
from sim_plant.scenarios.scenario import Scenario

_NEXT_TO_NOTHING = 0.01  # of the baseline's turnover: a saving that the reference's own errors could make up
_BLURRED = 0.05  # likewise: one that a colder baseline could hide most of
_COLDER = {"discomfort_kelvin_hours": 1.0, "unmet_heat_kwh": 1.0, "cold_minutes_per_day": 5.0}


@dataclass(frozen=True)
class Outcome:
    cost: float
    end_value: float
    discomfort_kelvin_hours: float
    unmet_heat_kwh: float
    cold_minutes_per_day: float
    mean_room_c: float | None

    @property
    def net_cost(self) -> float:
        return self.cost - self.end_value

    def is_colder_than(self, other: "Outcome") -> bool:
        return any(getattr(self, key) > getattr(other, key) + margin for key, margin in _COLDER.items())

    def to_json(self) -> dict[str, Any]:
        return {"net_cost": self.net_cost, **asdict(self)}


@dataclass(frozen=True, eq=False)
class Reference:
    """What all replays of one site, period and kind of plant are measured against."""

    optimum: Optimum
    baseline: Replay
    ideal_baseline: Replay  # the optimum's own rival; on the ideal plant it is the baseline

    @classmethod
    def of(
        cls,
        site: Site,
        scenario: Scenario,
        start: datetime,
        end: datetime,
        setup: Setup,
        on_progress: Callable[[float], None] = lambda _: None,
    ) -> "Reference":
        """Of `setup`, only what describes the plant counts."""
        own = setup.baseline
        ideal = Setup("thermostat", seed=setup.seed, tank_c=setup.tank_c)
        period = Period.of(site, scenario, start, end, setup.tank_c)
        best = optimum(period, lambda done: on_progress(done / 2))
        baseline = run_replay(site, scenario, start, end, own, lambda done: on_progress((1 + done) / 2))
        rival = baseline if ideal == own else run_replay(site, scenario, start, end, ideal)
        return cls(best, baseline, rival)

    def outcome(self, replay: Replay) -> Outcome:
        summary, due = replay.summary(), replay.disinfect_by
        return Outcome(
            summary["cost"],
            self.optimum.period.end_value(replay.gained, due.timestamp() if due else None),
            summary["discomfort_kelvin_hours"],
            summary["unmet_heat_kwh"],
            summary["cold_minutes_per_day"],
            summary.get("mean_room_c"),
        )

    @cached_property
    def _best(self) -> Outcome:
        return _outcome(self.optimum)

    @cached_property
    def possible_saving(self) -> float:
        return self.outcome(self.ideal_baseline).net_cost - self._best.net_cost

    def saving(self, replay: Replay) -> float:
        return self.outcome(self.baseline).net_cost - self.outcome(replay).net_cost

    def share(self, replay: Replay) -> float | None:
        """None where next to nothing can be saved, or little against a baseline that is colder."""
        turnover = sum(abs(step.cost) for step in self.ideal_baseline.steps)
        is_colder = self.outcome(self.ideal_baseline).is_colder_than(self._best)
        is_telling = (
            turnover and self.possible_saving > (_BLURRED if is_colder else _NEXT_TO_NOTHING) * turnover
        )
        return self.saving(replay) / self.possible_saving if is_telling else None

    def to_json(self, replay: Replay) -> dict[str, Any]:
        runs = {"result": replay, "baseline": self.baseline, "ideal_baseline": self.ideal_baseline}
        return {
            "share": self.share(replay),
            "saving": self.saving(replay),
            "possible_saving": self.possible_saving,
            "method": "exact" if self.optimum.is_exact else "relaxed",
            "same_plant": self.baseline is self.ideal_baseline,
            **{name: self.outcome(run).to_json() for name, run in runs.items()},
            "optimum": self._best.to_json(),
            "colder": [name for name, run in runs.items() if self.outcome(run).is_colder_than(self._best)],
        }


def replay_with_hindsight(
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    setup: Setup,
    on_progress: Callable[[float], None] = lambda _: None,
) -> Replay:
    reference = Reference.of(site, scenario, start, end, setup, lambda done: on_progress(done / 2))
    replay = run_replay(site, scenario, start, end, setup, lambda done: on_progress((1 + done) / 2))
    replay.hindsight = reference.to_json(replay)
    if setup.controller == "mpc":
        replay.baseline = reference.baseline
    return replay


def _outcome(best: Optimum) -> Outcome:
    """Its comfort is judged at the steps' ends, and its taps only while they run."""
    period, course = best.period, best.course
    model, forecast, hours = period.model, period.forecast, period.forecast.hours
    unmet_kw, below_k, mean_room_c, cold_hours = course["shortfall_kw"], np.zeros(len(hours)), None, 0.0
    if model.building:
        below_k = np.maximum(forecast.columns["room_min_c"] - course["room_c"] - 1e-3, 0.0)
        unmet_kw = np.maximum(unmet_kw - model.building.loss_kw_per_k * below_k, 0.0)
        mean_room_c = float(np.average(course["room_c"], weights=hours))
    if model.tapped:
        water_c = course["cylinder_c" if model.cylinder else "tank_c"]
        is_drawn = forecast.taps_kw + forecast.columns.get("hot_water_kw", 0.0) > 0
        cold_hours = float(hours[is_drawn & (water_c < model.tapped.supply_c - 1e-2)].sum())
    days = (forecast.edges_s[-1] - forecast.edges_s[0]) / DAY_S
    end_value = period.end_value(best.gained, period.disinfect_by_s)
    discomfort, unmet_kwh = float(below_k @ hours), float(unmet_kw @ hours)
    return Outcome(best.cost, end_value, discomfort, unmet_kwh, float(60 * cold_hours / days), mean_room_c)
