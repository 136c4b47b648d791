"""How the tank and flexibility studies show demand response."""

from collections.abc import Iterable
from typing import Any
from zoneinfo import ZoneInfo

from controller.core import Event, iso
from controller.settings.site import Site
from heatflex.reports.document import Column

ALPHA = Column("alpha", "Alpha", digits=1)
SETPOINTS = "Each generator follows a setpoint for its power, whatever device the site file names."


def indicator_columns(currency: str, digits: int = 3) -> list[Column]:
    return [
        Column("energy_reduced_kwh", "Energy reduced", "kWh", digits - 1),
        Column("cost_deviation", "Cost deviation", currency, digits),
        Column("specific_cost_per_kwh", "Specific cost", f"{currency}/kWh", 4),
        Column("primary_energy_deviation_kwh", "Primary energy", "kWh", digits - 1),
    ]


def events_json(events: Iterable[Event]) -> list[dict[str, Any]]:
    return [{"id": event.id, "start": iso(event.start), "end": iso(event.end)} for event in events]


def event_hours(events: Iterable[Event], zone: ZoneInfo) -> str:
    spans = (f"{e.start.astimezone(zone):%H:%M}-{e.end.astimezone(zone):%H:%M}" for e in events)
    return ", ".join(spans) or "none"


def response_assumptions(site: Site) -> list[str]:
    return [
        SETPOINTS,
        "An event is a run of steps priced above the day's mean plus its standard deviation, cut to its "
        f"dearest {site.demand_response.max_hours:g} h.",
        "In an event the pump may draw alpha times its baseline power, so alpha 1 is no action. Where that "
        "is less than the pump's minimum, the pump stops.",
        "Each day stands alone. It is planned from midnight to midnight, from the state that the closed loop "
        "without demand response has reached, and every deviation is against that plan.",
        "Heat missing from the tank at the day's end counts towards cost, primary energy and CO2.",
        "An event that would cost comfort, draw on a reserve or cut a run short is declined.",
    ]
