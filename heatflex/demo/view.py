"""The demo's screen."""

from collections.abc import Iterable, Mapping
from datetime import datetime
from typing import Any

import numpy as np
from rich.console import Group, RenderableType
from rich.panel import Panel
from rich.table import Table
from rich.text import Text

from controller.core import Floats, instant
from controller.plant.catalogue import READINGS
from controller.problem import Plan
from controller.settings.site import Site
from heatflex.demo.rig import Rig

_BARS = " ▁▂▃▄▅▆▇█"
_WIDTH = 48
_STORES = {
    "room_c": "rooms {:.1f} °C",
    "tank_c": "tank {:.1f} °C",
    "cylinder_c": "hot water {:.1f} °C",
    "battery_percent": "battery {:.0f} %",
    "car_percent": "car {:.0f} %",
}


def _grid(rows: Iterable[Iterable[RenderableType]]) -> Table:
    grid = Table.grid(padding=(0, 2))
    grid.add_column(style="dim", no_wrap=True)
    for row in rows:
        grid.add_row(*(Text(cell) if isinstance(cell, str) else cell for cell in row))
    return grid


def _local(rig: Rig, time: datetime, form: str = "%a %H:%M") -> str:
    return time.astimezone(rig.site.zone).strftime(form)


def _stores(now: Mapping[str, Any]) -> list[str]:
    return [form.format(now[name]) for name, form in _STORES.items() if now.get(name) is not None]


def so_far(site: Site, cost: float, total: Mapping[str, float]) -> str:
    """With a household, the cost is the whole bill, and so stands beside all that was bought and sold."""
    heat, unmet = f"{total['demand_kwh']:.1f} kWh of heat", f"{total['unmet_kwh']:.1f} kWh unmet"
    money = f"{cost:.2f} {site.site.currency}"
    if not site.household:
        return f"{heat} for {money}, {unmet}"
    gas = f", {total['gas_kwh']:.1f} kWh of gas" if site.boiler else ""
    traded = f"{total['import_kwh']:.1f} kWh bought{gas} and {total['export_kwh']:.1f} kWh sold"
    return f"the whole home's bill is {money}, with {traded}; {heat}, {unmet}"


def status_line(rig: Rig) -> str:
    """One line, for where there is no terminal."""
    now, state = rig.peer.telemetry, rig.state
    stores = "".join(f"{store}  " for store in _stores(now))
    return (
        f"{_local(rig, rig.peer.now)}  price {now['price']:.3f}  {stores}pump {now['heat_pump_kw']:4.1f} kW  "
        f"boiler {now['boiler_kw']:4.1f} kW  {state.level if state else 'starting'}  "
        f"{len(rig.book.offers) if rig.book else 0} offers"
    )


def screen(rig: Rig) -> RenderableType:
    now, state, currency = rig.peer.telemetry, rig.state, rig.site.site.currency
    if not now or not state:
        return Text("Starting the broker, the daemon and the plant ...")
    heat = {"house": "heat_demand_kw", "pump": "heat_pump_kw"}
    heat |= {"boiler": "boiler_kw"} if rig.site.boiler else {}
    price = f"electricity {now['price']:.3f} {currency}/kWh"
    present: list[list[RenderableType]] = [
        ["Why", rig.narrator.sentence(state)],
        ["Now", ", ".join((*_stores(now), f"outside {now['outdoor_c']:.1f} °C", price))],
        ["Heat", ", ".join(f"{name} {now[key]:.1f} kW" for name, key in heat.items())],
        ["So far", so_far(rig.site, now["total"]["cost"], now["total"])],
    ]
    parts: list[RenderableType] = [_grid(present), ""]
    parts += [_grid(_plan_rows(rig, rig.plan)), ""] if rig.plan else []
    parts.append(_grid(_flexibility_rows(rig)))
    title = Text(f"heatflex demo: {rig.site.site.id}, {_local(rig, rig.peer.now, '%a %d %b %H:%M')}")
    return Panel(Group(*parts), title=title, subtitle=Text(f"{now['data']}; Ctrl+C stops"), width=80)


def _plan_rows(rig: Rig, plan: Plan) -> list[list[RenderableType]]:
    forecast, site = plan.forecast, rig.site
    times_s = np.linspace(forecast.edges_s[0], forecast.edges_s[-1], _WIDTH, endpoint=False)
    steps = forecast.edges_s.searchsorted(times_s, side="right") - 1

    def row(
        name: str, values: Floats, low: float, high: float, style: str, unit: str, least: int = 0
    ) -> list[RenderableType]:
        heights = np.ceil((values[steps] - low) / max(high - low, 1e-9) * 8 - 0.01).clip(least, 8).astype(int)
        bars = Text("".join(_BARS[height] for height in heights), style=style)
        for column in np.flatnonzero(forecast.price_estimated[steps]) if name == "Price" else ():
            bars.stylize("dim", int(column), int(column) + 1)
        return [name, bars, f"{low:.3g} to {high:.3g} {unit}"]

    most_kw = max(site.heat_pump.max_heat_kw, float(plan.boiler_kw.max()))
    rows = [row("Price", forecast.price, forecast.price.min(), forecast.price.max(), "yellow", "", 1)]
    rows.append(row("Pump", plan.heat_pump_kw, 0, most_kw, "cyan", "kW"))
    rows += [row("Boiler", plan.boiler_kw, 0, most_kw, "red", "kW")] if site.boiler else []
    if site.tank and plan.tank_c is not None:
        rows.append(row("Tank", plan.tank_c, site.tank.supply_c, site.tank.max_c, "green", "°C"))
    for key, values in plan.columns.items():
        if key in READINGS and READINGS[key].role == "level" and key != "tank_c":
            low, high = np.floor(values.min()), np.ceil(values.max())
            rows.append(row(READINGS[key].tile or key, values, low, high, "green", READINGS[key].unit, 1))
    axis = "".join(_local(rig, instant(at_s), "|%H:%M").ljust(12) for at_s in times_s[::12])
    return [
        *rows,
        [
            "Plan   ",
            Text(axis, style="dim"),
            Text("pale: estimated" * bool(forecast.price_estimated.any()), "dim"),
        ],
    ]


def _flexibility_rows(rig: Rig) -> list[list[RenderableType]]:
    book, currency, rows = rig.book, rig.site.site.currency, list[list[RenderableType]]()
    for event in sorted(book.commitments, key=lambda c: c.start)[:3] if book else ():
        window = f"{_local(rig, event.start)}-{_local(rig, event.end, '%H:%M')}"
        reduced_kwh, cost = event.expected.energy_reduced_kwh, event.expected.cost_deviation
        effect = "the plan needs no change"
        if abs(reduced_kwh) > 0.005:
            change = "less" if reduced_kwh > 0 else "more"
            effect = f"{abs(reduced_kwh):.2f} kWh {change}, for {cost:.3f} {currency}"
        rows.append(["Event", f"{window}  {effect}"])
    if book and book.offers:
        best = min(book.offers, key=lambda offer: (offer.start, offer.price_per_kwh))
        when = f"{best.hours * 60:.0f} min from {_local(rig, best.start, '%H:%M')}"
        terms = f"{best.direction} {best.power_kw:.1f} kW, {when}, {best.price_per_kwh:.3f} {currency}/kWh"
        rows.append(["Offers ", f"{len(book.offers)}; next: {terms}"])
    if rig.deliveries:
        shifted_kwh = sum(delivery["delivered_kwh"] for delivery in rig.deliveries)
        rows.append(["Metered", f"{shifted_kwh:.2f} kWh shifted as promised; events: {len(rig.deliveries)}"])
    return rows
