"""The last day and the plan on one time axis: a panel for each kind of quantity that the site has."""

from dataclasses import replace
from datetime import datetime, timedelta
from itertools import groupby, pairwise

import numpy as np

from controller.core import HOUR_S, Knowledge, floats, instant, iso
from controller.flexibility.events import day_prices, threshold
from controller.plant.catalogue import electric_stores
from controller.plant.comfort import wished_min_c
from controller.plant.model import PlantModel
from controller.report import State
from controller.settings.comfort import Comfort
from controller.settings.site import Site
from drivers.state.reader import HistoryReader
from heatflex.dashboard.commands import command_panels
from heatflex.dashboard.curves import Curves, Slot, held, panel, series
from heatflex.dashboard.events import deliveries
from heatflex.dashboard.present import DIRECTIONS, colour_of
from heatflex.dashboard.snapshot import Json, Snapshot
from heatflex.dashboard.trail import SLOT_S, TrailSlot, from_step

_PAST = timedelta(days=1)
_LEAST_KNOWN_S = 6 * HOUR_S  # as for price events: fewer prices give a day no threshold


def timeline(site: Site, snapshot: Snapshot, history: HistoryReader) -> Json:
    now, plan, state = snapshot.now, snapshot.memory.plan, snapshot.state
    if not (now and state and snapshot.inputs):
        return {"panels": [], "events": []}
    start, end = now - _PAST, now + timedelta(hours=site.controller.horizon_hours)
    is_followed = plan and state.level not in ("thermostat", "handed_back", "off")
    steps = [s for s in plan.to_json()["steps"] if s["end"] > iso(now)] if plan and is_followed else []
    curves = Curves(now.timestamp(), _past(site, snapshot, history, start, now), steps)
    panels = [
        panel("Electricity price", "money", _prices(site, snapshot.inputs.known, curves, start, end)),
        *command_panels(PlantModel(site), snapshot.memory.commands, curves),
        panel("Heat", "kW", _heat(site, curves), from_zero=True),
        *_stores(site, curves, state, (start.timestamp(), end.timestamp())),
        panel("Electricity", "kW", _electricity(site, curves), from_zero=True),
    ]
    events = [row for row in deliveries(snapshot, history) if row["status"] != "declined"]
    return {
        "start": round(start.timestamp()),
        "now": round(now.timestamp()),
        "end": round(end.timestamp()),
        "panels": [each for each in panels if each["series"]],
        "events": [event for event in events if event["end"] > iso(start) and event["start"] < iso(end)],
    }


def _past(
    site: Site, snapshot: Snapshot, history: HistoryReader, start: datetime, now: datetime
) -> list[TrailSlot]:
    """Stored steps stand in for the time before the daemon started."""
    trail = [sample for sample in snapshot.trail if sample.end_s > start.timestamp()]
    until_s, stored = trail[0].start_s if trail else now.timestamp(), []
    for step in history.steps(start - timedelta(seconds=site.step_s), instant(until_s)):
        sample = from_step(step)
        stored.append(replace(sample, end_s=min(sample.start_s + site.step_s, until_s)))
    return [*stored, *trail]


def _prices(site: Site, known: Knowledge, curves: Curves, start: datetime, end: datetime) -> list[Json]:
    first, last = (moment.astimezone(site.zone).date() for moment in (start, end))
    published, thresholds = list[Slot](), list[Slot]()
    for day in (first + timedelta(n) for n in range((last - first).days + 1)):
        starts_s, prices = day_prices(site, known.published, day)
        for start_s, price in zip(starts_s.tolist(), prices.tolist(), strict=True):
            if start.timestamp() < start_s + site.step_s and start_s < end.timestamp():
                published.append((start_s, start_s + site.step_s, price))
        if len(prices) * site.step_s >= _LEAST_KNOWN_S and prices.max() > prices.min():
            thresholds.append((float(starts_s[0]), float(starts_s[-1]) + site.step_s, threshold(prices)))
    guessed = (
        s for s, step in zip(curves.planned("price"), curves.steps, strict=True) if step["price_estimated"]
    )
    return [
        series("Published", "price", "steps", held(published)),
        series("Estimated", "price", "steps", held(guessed), "dot"),
        series("Heat pump", "pump", "steps", held(curves.planned("heat_pump_price"))),
        series("Threshold", "muted", "steps", held(thresholds), "dash"),
    ]


def _heat(site: Site, curves: Curves) -> list[Json]:
    sources = [("Heat pump", "pump", "heat_pump_kw")]
    if site.cylinder:
        sources.append(("Immersion heater", "cylinder", "immersion_kw"))
    if site.boiler:
        sources.append(("Boiler", "boiler", "boiler_kw"))
    lacking = [slot for slot in curves.planned("shortfall_kw") if slot[2] and slot[2] > 0.01]
    return [
        *(series(label, role, "area", curves.power(name), key=name) for label, role, name in sources),
        series(
            "To the rooms, planned" if site.building.mass else "Expected need",
            "ink",
            "steps",
            held(curves.planned("heat_demand_kw")),
            "dot",
        ),
        series("Unmet", "alert", "steps", held(lacking)),
    ]


def _stores(site: Site, curves: Curves, state: State, span: tuple[float, float]) -> list[Json]:
    def level(name: str, role: str, measured: str = "Measured", planned: str = "Planned") -> list[Json]:
        return [
            series(measured, role, "line", curves.measured(name), key=name),
            series(planned, role, "line", curves.course(name, state.readings.get(name)), "dot"),
        ]

    def limits(low: list[Slot], high: list[Slot]) -> list[Json]:
        named = (("Lowest", low), ("Highest", high))
        return [series(name, "muted", "steps", held(slots), "dash") for name, slots in named]

    panels = []
    if mass := site.building.mass:
        band = limits(
            _lowest_room_c(site, mass.comfort, curves, state, span[1]), [(*span, mass.comfort.max_c)]
        )
        panels.append(panel("Rooms", "°C", level("room_c", "room") + band))
    if tank := site.tank:
        tank_limits = limits([(*span, tank.supply_c)], [(*span, tank.max_c)])
        panels.append(panel("Tank", "°C", level("tank_c", "tank") + tank_limits))
    if cylinder := site.cylinder:
        water_limits = limits([(*span, cylinder.min_c)], [(*span, cylinder.max_c)])
        cycle = [
            (*slot[:2], cylinder.legionella.temperature_c)
            for slot in curves.planned("legionella")
            if slot[2] and cylinder.legionella
        ]
        water_limits.append(series("Legionella cycle", "alert", "steps", held(cycle)))
        panels.append(panel("Hot water", "°C", level("cylinder_c", "cylinder") + water_limits))
    charges = []
    for part in electric_stores(PlantModel(site)):
        for key, name, unit in ((each.key, each.tile, each.unit) for each in part.quantities if each.tile):
            if unit == "%":
                charges += level(key, colour_of(key), name, f"{name}, planned")
            else:
                panels.append(panel(name, unit, level(key, colour_of(key))))
    return [*panels, panel("Charge", "%", charges, from_zero=True)]


def _lowest_room_c(site: Site, comfort: Comfort, curves: Curves, state: State, end_s: float) -> list[Slot]:
    """The comfort band's lower edge, under the wishes of each time."""
    edges_s = np.append(
        curves.now_s, SLOT_S * np.arange(curves.now_s // SLOT_S + 1, end_s / SLOT_S + 1)
    ).tolist()
    ahead = [TrailSlot(start_s, stop_s, {}, state.wishes) for start_s, stop_s in pairwise(edges_s)]
    slots = list[Slot]()
    for wishes, group in groupby((*curves.past, *ahead), lambda sample: sample.wishes):
        spans_s = floats([(sample.start_s, sample.end_s) for sample in group])
        lowest_c = wished_min_c(site, comfort, wishes, spans_s.mean(axis=1))
        slots += zip(*spans_s.T.tolist(), lowest_c.tolist(), strict=True)
    return slots


def _electricity(site: Site, curves: Curves) -> list[Json]:
    """Behind the grid's meter, what is used less what is made is what the grid gives."""
    if not site.household:
        return []
    stores, has_heater = electric_stores(PlantModel(site)), site.cylinder and site.cylinder.immersion_kw
    flows = (
        ("PV", "pv", "pv_kw"),
        ("Household", "muted", "load_kw"),
        ("Heat pump", "pump", "electric_kw"),
        *([("Immersion heater", "cylinder", "immersion_kw")] if has_heater else []),
        *((part.section.capitalize(), colour_of(part.power_key), part.power_key) for part in stores),
        ("Grid", "ink", "grid_kw"),
    )
    return [
        series(label, role, "steps", curves.power(key), key=key) | {"directions": DIRECTIONS.get(key)}
        for label, role, key in flows
    ]
