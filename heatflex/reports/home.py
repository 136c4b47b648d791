"""What a whole home adds to a replay's report. Only the parts that the site has appear."""

from collections.abc import Iterator
from dataclasses import replace

from controller.settings.site import Site
from heatflex.reports.document import Plot, Provenance, Row, figure
from heatflex.reports.operation import Operation
from heatflex.reports.plots import Json, area, axis, chart, line, steps

# Key, name, digits and unit.
_FIGURES = (
    ("mean_room_c", "Mean room temperature", 2, "°C"),
    ("mean_comfort_room_c", "The same, in comfort hours", 2, "°C"),
    ("discomfort_kelvin_hours", "Below the comfort band", 1, "K h"),
    ("overheating_kelvin_hours", "Above the comfort band", 1, "K h"),
    ("immersion_kwh", "Immersion heater", 1, "kWh"),
    ("legionella_cycles", "Legionella cycles", 0, ""),
    ("longest_legionella_gap_days", "Longest time without one", 1, "days"),
    ("other_load_kwh", "Other load", 0, "kWh"),
    ("pv_kwh", "PV", 0, "kWh"),
    ("curtailed_kwh", "PV curtailed", 1, "kWh"),
    ("import_kwh", "Import", 0, "kWh"),
    ("export_kwh", "Export", 0, "kWh"),
    ("battery_charge_kwh", "Into the battery", 0, "kWh"),
    ("battery_discharge_kwh", "Out of the battery", 0, "kWh"),
    ("car_kwh", "Into the car", 0, "kWh"),
    ("car_starts", "Charging sessions", 0, ""),
    ("car_shortfall_kwh", "Car short at departures", 1, "kWh"),
    ("stored_electricity_change_kwh", "Change in stored electricity", 1, "kWh"),
    ("electricity_balance_error_kwh", "Electricity balance error", 3, "kWh"),
)


def with_home_settings(context: Provenance, site: Site) -> Provenance:
    """Reports are passed around, so the panels' place is left out."""
    parts = {name for name in ("cylinder", "household", "pv", "battery", "car") if getattr(site, name)}
    sections = site.model_dump(mode="json", include=parts, exclude={"pv": {"latitude", "longitude"}})
    return replace(context, settings={**context.settings, **sections})


def home_rows(summary: Row) -> list[tuple[str, str, str]]:
    left_out = set() if "mean_room_c" in summary else {"discomfort_kelvin_hours"}
    if "other_load_kwh" not in summary:
        left_out |= {"import_kwh", "export_kwh", "electricity_balance_error_kwh"}
    return [
        (name, figure(summary[key], digits), unit)
        for key, name, digits, unit in _FIGURES
        if key in summary and key not in left_out
    ]


def home_plots(run: Operation, when: str) -> Iterator[Plot]:
    site, edges, ends = run.site, run.edges, run.edges[1:]
    price = steps("Electricity price", "price", edges, run.column("price"), yaxis="y2", width=1.0)
    per_kwh = axis(f"{site.site.currency}/kWh")

    def level(name: str, value: float) -> Json:
        return steps(name, "muted", (edges[0], edges[-1]), [value], dash="dot", width=1.0)

    if mass := site.building.mass:
        lower = steps("Comfort band", "muted", edges, run.column("room_min_c"), dash="dot", width=1.0)
        upper = level("Comfort band", mass.comfort.max_c) | {"showlegend": False}
        room = [line("Room", "tank", ends, run.column("room_c")), lower, upper, price]
        yield Plot(f"Room{when}", chart(room, axis("°C"), per_kwh), wide=True)
    if cylinder := site.cylinder:
        heat = [area("Heat pump", "pump", edges, run.column("cylinder_kw"))]
        if cylinder.immersion_kw:
            heat.append(area("Immersion heater", "boiler", edges, run.column("immersion_kw")))
        water = [line("Cylinder", "tank", ends, run.column("cylinder_c")), level("Minimum", cylinder.min_c)]
        traces = [*heat, *(trace | {"yaxis": "y2"} for trace in water)]
        yield Plot(f"Hot water{when}", chart(traces, axis("Heat, kW"), axis("°C")), wide=True)
    if site.household:
        note = "Above zero is what the home uses, and below zero what it makes or takes from its battery."
        yield Plot(f"Electricity{when}", chart(_powers(run), axis("kW")), note, wide=True)
    stores = (("Battery", "tank", "battery_percent", site.battery), ("Car", "ink", "car_percent", site.car))
    if charges := [line(name, role, ends, _while_home(run, key)) for name, role, key, part in stores if part]:
        figure_ = chart([*charges, price], axis("Charge, %", range=[0, 102]), per_kwh)
        note = "The car's line breaks while it is away." if site.car else ""
        yield Plot(f"Stored electricity{when}", figure_, note, wide=True)


def _while_home(run: Operation, key: str) -> list[float | None]:
    return [row[key] if key != "car_percent" or row["car_connected"] else None for row in run.rows]


def _powers(run: Operation) -> Iterator[Json]:
    site, edges, rows = run.site, run.edges, run.rows
    yield area("Other load", "muted", edges, run.column("load_kw"), "used")
    heating_kw = (row["electric_kw"] + row.get("immersion_kw", 0.0) for row in rows)
    yield area("Heating", "pump", edges, heating_kw, "used")
    if site.car:
        yield area("Car", "price", edges, run.column("car_kw"), "used")
    if site.pv:
        yield area("PV", "boiler", edges, (-kw for kw in run.column("pv_kw")), "made")
    if site.battery:
        battery_kw = run.column("battery_kw")
        yield area("Battery", "tank", edges, (max(kw, 0.0) for kw in battery_kw), "used")
        yield area("Battery", "tank", edges, (min(kw, 0.0) for kw in battery_kw), "made") | {
            "showlegend": False
        }
    yield steps("Grid", "ink", edges, (row["import_kw"] - row["export_kw"] for row in rows), width=0.8)
