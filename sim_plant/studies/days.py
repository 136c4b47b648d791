"""The local days of a span, and what a replay did on each."""

from collections.abc import Sequence
from datetime import date, datetime, timedelta
from itertools import groupby
from zoneinfo import ZoneInfo

from controller.errors import InputError
from sim_plant.plant.flows import Flows
from sim_plant.replay import Replay, ReplayStep
from sim_plant.scenarios.scenario import days_between


def whole_days(zone: ZoneInfo, start: datetime, end: datetime) -> list[date]:
    """Raises `InputError` if there is none."""
    first, last = days_between(zone, start, end)
    if last < first:
        raise InputError("a study needs weather and prices for at least one whole day, from local midnight")
    return [first + timedelta(n) for n in range((last - first).days + 1)]


def require_within(days: Sequence[date], day: date | None, option: str) -> None:
    if day and day not in days:
        raise InputError(f"{option} {day} lies outside the days studied; choose from {days[0]} to {days[-1]}")


def steps_by_day(replay: Replay) -> dict[date, list[ReplayStep]]:
    """A step belongs to the local day on which it starts."""
    zone = replay.site.zone
    by_day = groupby(replay.steps, lambda step: step.start.astimezone(zone).date())
    return {day: list(steps) for day, steps in by_day}


def day_totals(steps: Sequence[ReplayStep]) -> dict[str, float]:
    total = sum((step.flows for step in steps), Flows())
    has_tank = steps[0].tank_c is not None
    return {
        "heat_demand_kwh": total.demand_kwh,
        "boiler_kwh": total.boiler_kwh,
        "heat_pump_kwh": total.heat_pump_kwh,
        "electricity_kwh": total.electricity_kwh,
        "from_tank_kwh": total.demand_kwh - total.unmet_kwh - total.boiler_kwh if has_tank else 0.0,
        "unmet_heat_kwh": total.unmet_kwh,
        "cost": sum(step.cost for step in steps),
    }
