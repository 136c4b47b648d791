"""The report of `heatflex savings`."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import datetime
from itertools import accumulate
from typing import Any

from heatflex.own_season import OwnSeason
from heatflex.reports import savings_words as words
from heatflex.reports.context import context_of
from heatflex.reports.document import Column, Headline, Plot, Row, RunReport, Table, figure, values
from heatflex.reports.home import with_home_settings
from heatflex.reports.plots import axis, bars, chart, day_axis, line
from sim_plant.savings.account import energy_cost
from sim_plant.savings.document import savings_json
from sim_plant.savings.estimate import Savings
from sim_plant.studies.days import steps_by_day

_CAUSES = {
    "sampling": "Only some days are simulated",
    "steps": "Longer steps stand in for the site's",
    "pump": "The pump's true efficiency",
    "house": "The house's true loss and mass",
    "use": "The true load, sun and trips",
    "control": "Plans made on a wrong model",
    "stores": "The value of the stores at the end",
    "legionella": "A legionella cycle in only one run",
    "comfort": "What counts as equal comfort",
}


def savings_summary(found: Savings, own: OwnSeason) -> dict[str, Any]:
    figures = {**context_of(own.site, own.season, found.setup.seed).facts, **savings_json(found)}
    said = {"answer": words.answer(figures), "warnings": list(words.warnings(figures))}
    return {**figures, **said, "sources": own.sources, "learned": own.learned}


def savings_report(found: Savings, own: OwnSeason) -> RunReport:
    summary = savings_summary(found, own)
    context = with_home_settings(context_of(own.site, own.season, found.setup.seed), own.site)
    sources = [(name.replace("_", " ").capitalize(), text) for name, text in own.sources.items()]
    days = list(_days(found))
    return RunReport(
        title="Estimated saving",
        context=replace(context, inputs=[*context.inputs, *sources]),
        lead=[summary["answer"], words.comparison(summary)],
        headlines=list(_headlines(summary)),
        advice=list(words.changes(summary)),
        plots=[
            _parts_plot(summary),
            _blocks_plot(found, summary) if summary["sampled"] else _days_plot(summary, days),
        ],
        tables=[_controls_table(found, summary), _parts_table(summary), _errors_table(summary)],
        assumptions=list(_assumptions(found, summary)),
        summary=summary,
        sheets={"days": days},
        remarks=summary["warnings"],
    )


def _headlines(summary: Row) -> Iterator[Headline]:
    def headline(label: str, key: str, detail: str) -> Headline:
        return Headline(label, figure(summary[key], words.digits(summary)), summary["currency"], detail)

    yield headline("Saving", "saving", f"in {words.span(summary)}; range {words.saving_range(summary)}")
    yield headline("With heatflex", "cost", "without standing charges")
    yield headline("On the own controls", "baseline_cost", "at equal comfort; with equal stores at the end")
    if summary["hindsight_raised_from"] is not None:
        yield headline(
            "With hindsight", "hindsight_raised_from", "on the ideal plant; no limit to the saving"
        )
    elif summary["hindsight_saving"] is not None:
        yield headline("The most with hindsight", "hindsight_saving", "no controller reaches it")


def _part_names(summary: Row) -> list[str]:
    return [name.replace("_", " ").capitalize() for name in summary["by_part"]]


def _parts_plot(summary: Row) -> Plot:
    saved = bars("Saving", "tank", _part_names(summary), summary["by_part"].values())
    return Plot(
        "Where the saving comes from", chart([saved], axis(summary["currency"]), xaxis={"type": "category"})
    )


def _days(found: Savings) -> Iterator[Row]:
    for block, run, own in zip(found.sample.blocks, found.planned, found.baseline.runs, strict=True):
        for (day, steps), own_steps in zip(
            steps_by_day(run).items(), steps_by_day(own).values(), strict=True
        ):
            costs = {"cost": sum(map(energy_cost, steps)), "baseline_cost": sum(map(energy_cost, own_steps))}
            yield {"day": day.isoformat(), "weight": block.weight, **costs}


def _days_plot(summary: Row, days: list[Row]) -> Plot:
    dates, saved = values(days, "day"), [day["baseline_cost"] - day["cost"] for day in days]
    traces = [bars("Each day", "price", dates, saved), line("So far", "ink", dates, accumulate(saved))]
    note = "By the energy bought and sold alone, so a day that fills the stores shows a loss."
    return Plot("Saving by day", chart(traces, axis(summary["currency"]), xaxis=day_axis(dates)), note)


def _blocks_plot(found: Savings, summary: Row) -> Plot:
    def first_day(start: datetime) -> str:
        return f"{start.astimezone(found.site.zone):%-d %b %Y}"

    blocks = found.sample.blocks
    saved = [row["saving"] / block.days for row, block in zip(summary["blocks"], blocks, strict=True)]
    trace = bars("Saving", "price", [first_day(block.start) for block in blocks], saved)
    y_axis = axis(f"{summary['currency']} a day")
    note = f"Each block has {blocks[0].days:.0f} days."
    return Plot("Saving in the simulated blocks", chart([trace], y_axis, xaxis={"type": "category"}), note)


def _controls_table(found: Savings, summary: Row) -> Table:
    site, currency, digits = found.site, summary["currency"], words.digits(summary)
    columns = [
        Column("name", "Control"),
        Column("bill", "Bill", currency, digits),
        Column("cost", "With equal stores", currency, digits),
        Column("unmet_heat_kwh", "Unmet heat", "kWh", 1),
    ]
    if site.building.mass:
        columns.append(Column("discomfort_kelvin_hours", "Below the band", "K h", 1))
        columns.append(Column("mean_comfort_room_c", "Room, heating hours", "°C", 2))
    if site.hot_water:
        columns.append(Column("cold_minutes_per_day", "Cold taps", "min/day", 1))
    if site.car:
        columns.append(Column("car_shortfall_kwh", "Car short", "kWh", 1))

    def row(name: str, run: Row, cost: float) -> Row:
        return {"name": name, "bill": run.get("bill", cost), "cost": cost, **run["comfort"]}

    as_set = summary["as_set"]
    rows = [row("heatflex", summary, summary["cost"])]
    if summary["baseline"]["moved_k"]:
        rows.append(row("Own, as comfortable", summary["baseline"], summary["baseline_cost"]))
    rows.append(row("Own, as set", as_set, as_set["baseline_cost"]))
    return Table("Cost and comfort", columns, rows)


def _parts_table(summary: Row) -> Table:
    savings = zip(_part_names(summary), summary["by_part"].values(), strict=True)
    columns = [Column("name", "Part"), Column("saving", "Saving", summary["currency"], words.digits(summary))]
    return Table("By part", columns, [{"name": name, "saving": saving} for name, saving in savings])


def _errors_table(summary: Row) -> Table:
    currency, digits = summary["currency"], words.digits(summary)
    columns = [
        Column("name", "Cause"),
        Column("below", "Lower by", currency, digits),
        Column("above", "Higher by", currency, digits),
    ]
    rows = [{"name": _CAUSES[cause], **error} for cause, error in summary["errors"].items()]
    note = "The true saving should lie within the range nine times in ten. The causes add in squares."
    if summary["sampled"]:
        note += " --effort 4 simulates four times the days, which halves their error."
    if not summary["learned"]:
        note += " A model that the daemon has learned narrows it."
    return Table("What makes the range", columns, sorted(rows, key=lambda row: -row["below"]), note)


def _assumptions(found: Savings, summary: Row) -> Iterator[str]:
    site, setup = found.site, found.setup
    yield f"Both controls are simulated, on the {setup.plant} plant and with {setup.foresight} foresight."
    if summary["sampled"]:
        yield (
            f"{len(summary['blocks'])} blocks with {summary['simulated_days']:.0f} days in all stand for the "
            f"{summary['days']:.0f} days. They match the period's weather and prices."
        )
    if summary["step_minutes"] != site.controller.step_minutes:
        yield (
            f"Plans have steps of {summary['step_minutes']} minutes. The site's own, of "
            f"{site.controller.step_minutes}, tend to save a little more."
        )
    yield "The cost is all electricity and gas, less what export earns, without standing charges."
    if site.tank and not site.hot_water:
        yield "On its own controls the tank stays hot in summer too. Switching it off then would save that."
    if site.battery:
        yield "On its own controls the battery keeps the meter at zero. Its wear is in neither cost."
    if site.car:
        yield "On its own controls the car charges on arrival. A timer would get a part of its saving."
    yield "Hindsight knows every price, draw and cloud, and commands the pump in kW on the ideal plant."
