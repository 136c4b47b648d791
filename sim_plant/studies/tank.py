"""What a tank brings, with and without demand response (D'Ettorre 2019, Tables 2-4 and Figures 5-9)."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime, timedelta
from functools import partial
from typing import Any

from controller.errors import InputError
from controller.flexibility.events import price_events
from controller.plant.model import PlantModel
from controller.settings.plant import Tank
from controller.settings.site import Site
from sim_plant.batch.runner import LOCAL_CORES, Runner
from sim_plant.batch.tasks import Progress, Task, unheard
from sim_plant.replay import Replay, ReplayStep
from sim_plant.scenarios.scenario import Scenario
from sim_plant.studies.actions import DayActions, day_starts, run_baseline, try_actions
from sim_plant.studies.days import day_totals, require_within, steps_by_day, whole_days
from sim_plant.studies.variants import with_settings

VOLUMES_L = (500.0, 750.0)

_SEASON_KEYS = (
    "cost",
    "heat_demand_kwh",
    "heat_pump_share",
    "electricity_kwh",
    "gas_kwh",
    "primary_energy_kwh",
    "co2_kg",
    "tank_loss_kwh",
    "stored_heat_change_kwh",
    "unmet_heat_kwh",
    "starts",
    "fallback_steps",
)


@dataclass(frozen=True)
class TankCase:
    name: str
    replay: Replay
    response: DayActions

    @property
    def site(self) -> Site:
        return self.replay.site

    def steps_on(self, days: Sequence[date]) -> list[ReplayStep]:
        by_day = steps_by_day(self.replay)
        return [step for day in days for step in by_day[day]]


@dataclass(frozen=True)
class TankStudy:
    cases: tuple[TankCase, ...]  # the first has no tank, and is what the others are held against
    week: tuple[date, ...]
    day: date

    def busiest_day(self) -> date | None:
        """The day on which even the plant that draws least in the events draws most, if there is one."""
        drawn = [_drawn_in_events_kwh(case.replay) for case in self.cases]
        least_kwh = {day: min(by_day[day] for by_day in drawn) for day in drawn[0]}
        return max(least_kwh, key=least_kwh.__getitem__) if any(least_kwh.values()) else None

    def season_rows(self) -> list[dict[str, Any]]:
        """Table 2."""
        summaries = [case.replay.summary() for case in self.cases]
        rows = []
        for case, summary in zip(self.cases, summaries, strict=True):
            tank = PlantModel(case.site).tank
            heat_kwh, primary_kwh = summary["heat_demand_kwh"], summary["primary_energy_kwh"]
            row = {
                "case": case.name,
                "volume_l": case.site.tank.volume_l if case.site.tank else None,
                "loss_w_per_k": 1000 * tank.loss_kw_per_k if tank else None,
                **{key: summary[key] for key in _SEASON_KEYS},
                "boiler_share": 1 - summary["heat_pump_share"] if summary["boiler_kwh"] else 0.0,
                "cost_per_kwh_heat": summary["cost"] / heat_kwh if heat_kwh else None,
                "primary_energy_per_kwh_heat": primary_kwh / heat_kwh if heat_kwh else None,
                "cost_saving": saving(summary["cost"], summaries[0]["cost"]),
                "primary_energy_saving": saving(primary_kwh, summaries[0]["primary_energy_kwh"]),
            }
            rows.append(row)
        return rows

    def week_rows(self) -> list[dict[str, Any]]:
        """Table 3."""
        return [
            {"day": day.isoformat(), "case": case.name, **day_totals(case.steps_on([day]))}
            for day in self.week
            for case in self.cases
        ]

    def response_rows(self) -> list[dict[str, Any]]:
        """Table 4 and Figure 9."""
        return [
            {
                "day": self.day.isoformat(),
                "case": case.name,
                **action.to_row(),
                "specific_cost_saving": saving(
                    action.indicators.specific_cost_per_kwh, plain.indicators.specific_cost_per_kwh
                ),
            }
            for case in self.cases
            for action, plain in zip(case.response.actions, self.cases[0].response.actions, strict=True)
        ]


def _drawn_in_events_kwh(replay: Replay) -> dict[date, float]:
    drawn, by_day = {}, steps_by_day(replay)
    for day in whole_days(replay.site.zone, replay.start, replay.end):
        steps = by_day[day]
        events = price_events(replay.site, replay.scenario.published, steps[0].start, steps[0].start)
        drawn[day] = sum(s.flows.electricity_kwh for s in steps for e in events if e.start <= s.start < e.end)
    return drawn


def saving(value: float | None, reference: float | None) -> float | None:
    """As a share of the reference. It means nothing unless that is positive."""
    return 1 - value / reference if value is not None and reference and reference > 0 else None


def plants(site: Site, volumes_l: Sequence[float] = VOLUMES_L) -> dict[str, Site]:
    """The site without its tank, and with each volume. The loss grows with the tank's surface."""
    if (tank := site.tank) is None:
        raise InputError("the tank study resizes the site's tank; add one, as with --set tank.volume_l=500")
    if site.hot_water:
        raise InputError(
            "the tank study takes the tank away, and hot water needs it; "
            "study the space heating alone with --set hot_water=null"
        )
    plain, pump = site.model_copy(update={"tank": None}), site.heat_pump
    sites = {"no tank": plain}
    # A ground-source pump supplies at `direct_supply_c` with a tank too, so its cases are already level.
    if pump.cop_model == "carnot" and pump.direct_supply_c != tank.supply_c:
        sites[f"no tank, {tank.supply_c:g} °C"] = with_settings(
            plain, "heat_pump", direct_supply_c=tank.supply_c
        )
    for volume_l in volumes_l:
        loss = tank.loss_w_per_k and tank.loss_w_per_k * (volume_l / tank.volume_l) ** (2 / 3)
        try:
            resized = Tank.model_validate({**tank.model_dump(), "volume_l": volume_l, "loss_w_per_k": loss})
        except ValueError:
            raise InputError(
                f"--volume {volume_l:g} is no usable tank; give 10 to 100000 litres, above its loss in W/K"
            ) from None
        sites[f"{volume_l:g} L"] = site.model_copy(update={"tank": resized})
    return sites


def week_and_day(
    days: Sequence[date], first: date | None = None, day: date | None = None
) -> tuple[tuple[date, ...], date]:
    """By default 1 to 7 February, or else the first week, and the week's second day."""
    require_within(days, first, "--week")
    require_within(days, day, "--day")
    if first is None:
        openings = (d.replace(day=1) for d in ([day] if day else days) if d.month == 2 and d.day <= 7)
        first = next(openings, day - timedelta(1) if day else days[0])
    week = tuple(d for d in days if 0 <= (d - first).days < 7)
    return week, day or (first + timedelta(1) if first + timedelta(1) in week else week[0])


def cops(model: PlantModel, step: ReplayStep) -> dict[str, float | None]:
    """For a plant without a tank: the pump's COP, and the one at which it costs what the boiler does."""
    load_kw = min(step.flows.demand_kwh / step.hours, model.max_heat_kw)
    supply_c, usable = model.pump.direct_supply_c, model.pump_can_run(step.outdoor_c)
    boiler_cost = model.boiler_cost_per_kwh
    carries = usable and load_kw >= model.min_heat_kw
    return {
        "full_load_cop": model.cop(supply_c, step.outdoor_c) if usable else None,
        "cop_at_load": load_kw / model.electric_kw(load_kw, supply_c, step.outdoor_c) if carries else None,
        "break_even_cop": step.price / boiler_cost if boiler_cost else None,  # Eq. 22
    }


def run_tank_study(
    sites: dict[str, Site],
    scenario: Scenario,
    start: datetime,
    end: datetime,
    week: tuple[date, ...],
    day: date,
    runner: Runner = LOCAL_CORES,
    on_progress: Progress = unheard,
) -> TankStudy:
    tasks = [
        Task(partial(_run_case, name, site, scenario, start, end, day), 5.0 if site.tank else 1.0)
        for name, site in sites.items()
    ]
    return TankStudy(tuple(runner.run_all(tasks, on_progress)), week, day)


def _run_case(
    name: str,
    site: Site,
    scenario: Scenario,
    start: datetime,
    end: datetime,
    day: date,
    on_progress: Progress,
) -> TankCase:
    replay = run_baseline(site, scenario, start, end, on_progress)
    starts = [opening for opening in day_starts(replay) if opening.day == day]
    (response,) = try_actions(site, scenario, starts)
    return TankCase(name, replay, response)
