"""A replay's report."""

from collections.abc import Iterator
from itertools import accumulate

from heatflex.reports.baseline import baseline_headline, baseline_table
from heatflex.reports.commands import command_plots
from heatflex.reports.document import (
    Column,
    Headline,
    Plot,
    Provenance,
    Row,
    RunReport,
    Table,
    figure,
    values,
)
from heatflex.reports.hindsight import hindsight_headline, hindsight_table
from heatflex.reports.home import home_plots, home_rows, with_home_settings
from heatflex.reports.operation import Operation
from heatflex.reports.plots import Json, axis, bars, chart, day_axis, line, steps
from sim_plant.replay import Replay
from sim_plant.studies.days import day_totals, steps_by_day

_DAYS_IN_VIEW = 7


def figure_rows(summary: Row) -> list[tuple[str, str, str]]:
    """Each figure's name, value and unit."""
    rows = [
        ("Cost", f"{summary['cost']:.2f}", summary["currency"]),
        ("Heat demand", f"{summary['heat_demand_kwh']:.0f}", "kWh"),
        ("Unmet heat", f"{summary['unmet_heat_kwh']:.1f}", "kWh"),
        ("Heat pump's share", f"{100 * summary['heat_pump_share']:.1f}", "%"),
        ("Electricity", f"{summary['electricity_kwh']:.0f}", "kWh"),
        ("Gas", f"{summary['gas_kwh']:.0f}", "kWh"),
        ("Primary energy", f"{summary['primary_energy_kwh']:.0f}", "kWh"),
        ("CO2", f"{summary['co2_kg']:.0f}", "kg"),
        ("Tank losses", f"{summary['tank_loss_kwh']:.0f}", "kWh"),
        ("Energy balance error", f"{abs(summary['energy_balance_error_kwh']):.3f}", "kWh"),
        ("Compressor starts", f"{summary['starts']}", ""),
        ("Steps in fallback", f"{summary['fallback_steps']}", f"of {summary['steps']}"),
    ]
    if summary["hot_water_kwh"]:
        rows.insert(2, ("Of that, hot water", f"{summary['hot_water_kwh']:.0f}", "kWh"))
        store = "Cylinder" if "immersion_kwh" in summary else "Tank"
        rows.insert(
            4, (f"{store} too cold for the taps", f"{summary['cold_minutes_per_day']:.2f}", "min a day")
        )
    if "other_load_kwh" in summary:
        rows.insert(1, ("Heat at the import price", f"{summary['heat_cost']:.2f}", summary["currency"]))
        rows = [("Electricity for heat", *row[1:]) if row[0] == "Electricity" else row for row in rows]
    if "peak_kw" in summary:
        rows.insert(1, ("Of that, the peak charge", f"{summary['peak_charge']:.2f}", summary["currency"]))
        rows.insert(2, ("Highest monthly peak", f"{summary['peak_kw']:.2f}", "kW"))
    rows += home_rows(summary)
    if summary["events"]:
        rows.append(("Demand-response events", f"{summary['events']}", ""))
        rows.append(("Reduced in events", f"{summary['event_energy_reduced_kwh']:.1f}", "kWh"))
    for role, use in summary["devices"].items():
        name = role.replace("_", " ")
        rows.append(
            (f"Writes to the {name}", f"{use['writes']}", f"(at most {use['most_writes_in_a_day']} a day)")
        )
        if use["blocks"]:
            rows.append(("Blocks", f"{use['blocks']}", f"(at most {use['most_blocks_in_a_day']} a day)"))
            rows.append(("Longest block", f"{use['longest_block_minutes']:.0f}", "min"))
    if summary["faults"]:
        rows.append(("Faults injected", f"{sum(summary['faults'].values())}", ""))
    return rows


def setup_line(summary: Row) -> str:
    return f"{summary['controller']} control, {summary['foresight']} foresight, {summary['plant']} plant"


def replay_report(replay: Replay, summary: Row, context: Provenance) -> RunReport:
    by_day, currency = steps_by_day(replay), summary["currency"]
    days: list[Row] = [{"day": day.isoformat(), **day_totals(run)} for day, run in by_day.items()]
    if replay.baseline:
        own_days = steps_by_day(replay.baseline).values()
        days = [
            {**day, "baseline_cost": day_totals(own)["cost"]} for day, own in zip(days, own_days, strict=True)
        ]
    months = [
        {
            "month": month,
            **day_totals([s for day, run in by_day.items() if f"{day:%Y-%m}" == month for s in run]),
        }
        for month in dict.fromkeys(f"{day:%Y-%m}" for day in by_day)
    ]
    heat_kwh, figures = summary["heat_demand_kwh"], figure_rows(summary)
    per_kwh = figure(summary["heat_cost"] / heat_kwh if heat_kwh else None, 4)
    details = {
        "Cost": f"{per_kwh} {currency} per kWh of heat",
        "Heat demand": f"{figure(summary['unmet_heat_kwh'], 1)} kWh unmet",
        "Heat pump's share": f"{summary['starts']} compressor starts",
        "Primary energy": f"{figure(summary['co2_kg'], 0)} kg of CO2",
    }
    if replay.site.household:
        details["Cost"] = "the whole household's bill"
    if replay.site.building.mass:
        details["Below the comfort band"] = f"the room's mean is {summary['mean_room_c']:.1f} °C"
        del details["Primary energy"]
    measured = "hindsight" in summary
    return RunReport(
        title=f"Replay: {setup_line(summary)}",
        context=with_home_settings(context, replay.site),
        headlines=[
            *(Headline(name, value, unit, details[name]) for name, value, unit in figures if name in details),
            *([baseline_headline(summary)] if replay.baseline else []),
            *([hindsight_headline(summary)] if measured else []),
        ],
        plots=[*_day_plots(replay, days), *_step_plots(replay)],
        tables=[
            *([hindsight_table(summary)] if measured else []),
            *([baseline_table(summary)] if replay.baseline else []),
            Table(
                "The whole span",
                [Column("name", "Figure"), Column("value", "Value")],
                [{"name": name, "value": f"{value} {unit}".strip()} for name, value, unit in figures],
            ),
            Table(
                "By month",
                [
                    Column("month", "Month"),
                    Column("heat_demand_kwh", "Demand", "kWh", 0),
                    Column("heat_pump_kwh", "Pump, heat", "kWh", 0),
                    Column("boiler_kwh", "Boiler", "kWh", 0),
                    Column("electricity_kwh", "Pump, electric", "kWh", 0),
                    Column("cost", "Cost", currency, 2),
                ],
                months,
            ),
        ],
        assumptions=list(_assumptions(replay)),
        summary=summary,
        sheets={"steps": [step.to_row() for step in replay.steps], "days": days},
    )


def _assumptions(replay: Replay) -> Iterator[str]:
    setup = replay.setup
    yield {
        "ideal": "The plant is simulated with the controller's own equations.",
        "realistic": "The plant is simulated, and departs from the controller's equations as real ones do.",
    }[setup.plant]
    if setup.pump != "site":
        yield f"Its pump draws the power of the simulated {setup.pump} pump, whatever the site says."
    yield {
        "perfect": "Prices and weather are known ahead without error.",
        "realistic": "Tomorrow's prices are known from 13:00, and the weather forecast has a seeded error.",
    }[setup.foresight]
    yield "The cost is electricity at the site's tariff plus gas, without standing charges."
    if replay.site.tariff.peak:
        yield "It holds the peak charge, in full even for a month of which only a part is replayed."
    if replay.site.household:
        yield "It covers the whole household, less what export earns. So do primary energy and CO2."
    if replay.site.household and setup.plant == "realistic":
        yield "The other load is synthetic" + (", as are the car's trips." if replay.site.car else ".")
    if setup.fault_rate:
        yield f"A fault is injected into {100 * setup.fault_rate:g} % of the steps."


def _day_plots(replay: Replay, days: list[Row]) -> Iterator[Plot]:
    dates, currency = values(days, "day"), replay.site.site.currency
    heat = [bars("Heat pump", "pump", dates, values(days, "heat_pump_kwh"))]
    if replay.site.boiler:
        heat.append(bars("Boiler", "boiler", dates, values(days, "boiler_kwh")))
    layout: Json = {"xaxis": day_axis(dates), "barmode": "relative", "bargap": 0.2 if len(days) < 40 else 0}
    yield Plot("Heat made each day", chart(heat, axis("kWh"), **layout))
    costs = [
        bars("Each day", "price", dates, values(days, "cost")),
        line("So far", "ink", dates, accumulate(values(days, "cost")), yaxis="y2"),
    ]
    if replay.baseline:
        own = accumulate(values(days, "baseline_cost"))
        costs.append(line("Baseline, so far", "muted", dates, own, yaxis="y2", line={"dash": "dash"}))
    so_far = axis(f"{currency} so far", rangemode="tozero")
    yield Plot("Cost", chart(costs, axis(f"{currency} a day"), so_far, **layout))


def _step_plots(replay: Replay) -> Iterator[Plot]:
    """The week that needs most heat; every step of a season would be a blur, and steps.csv has them."""
    site, by_day = replay.site, list(steps_by_day(replay).values())
    demands_kwh = [day_totals(run)["heat_demand_kwh"] for run in by_day]
    first = max(
        range(max(len(by_day) - _DAYS_IN_VIEW, 0) + 1), key=lambda n: sum(demands_kwh[n : n + _DAYS_IN_VIEW])
    )
    week = Operation.of_steps(site, [step for run in by_day[first : first + _DAYS_IN_VIEW] for step in run])
    when = ", in the week that needs most heat" if len(by_day) > _DAYS_IN_VIEW else ""
    yield Plot(f"Who serves the load{when}", week.load_share(), wide=True)
    temperatures = [steps("Outdoors", "muted", week.edges, week.column("outdoor_c"))]
    if site.tank:
        temperatures.append(line("Tank", "tank", week.edges[1:], week.column("tank_c")))
    price = steps("Electricity price", "price", week.edges, week.column("price"), yaxis="y2")
    yield Plot(
        f"Temperatures and price{when}",
        chart([*temperatures, price], axis("°C"), axis(f"{site.site.currency}/kWh")),
        wide=True,
    )
    yield from command_plots(week, when)
    yield from home_plots(week, when)
