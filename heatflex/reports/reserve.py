"""The reserve study's report."""

from collections.abc import Iterator, Sequence

from controller.plant.tank import has_fixed_cop
from controller.settings.site import Site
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
    where,
)
from heatflex.reports.indicators import SETPOINTS
from heatflex.reports.plots import axis, bars, chart

_PLANNINGS = {"day_ahead": "plan fixed a day ahead", "receding": "receding horizon"}
_FIXED_COP = "As in the paper, the pump's COP does not depend on the tank's temperature."


def reserve_report(rows: Sequence[Row], site: Site, context: Provenance) -> RunReport:
    groups = {name: group for key, name in _PLANNINGS.items() if (group := where(rows, planning=key))}
    flex = rows[0]["flex_cold_minutes"] is not None
    columns = [
        Column("reserve", "Reserve"),
        Column("published_flexibility_kwh", "Published offers", "kWh/d", 0),
        Column("deliverable_flexibility_kwh", "Deliverable offers", "kWh/d", 0),
        Column("cold_minutes", "Cold", "min/d", 1),
        Column("drop_k", "Drop", "K", 1),
        *([Column("flex_cold_minutes", "Cold, Flex", "min/d", 1)] * flex),
        *([Column("flex_drop_k", "Drop, Flex", "K", 1)] * flex),
        Column("cost", "Cost", f"{site.site.currency}/d", 2),
    ]
    return RunReport(
        title="Hot-water reserve study",
        context=context,
        headlines=[headline for name, group in groups.items() for headline in _headlines(name, group)],
        plots=[plot for name, group in groups.items() for plot in _plots(name, group, flex)],
        tables=[Table(f"Table 3: {name}", columns, group) for name, group in groups.items()],
        assumptions=[
            "The table is Table 3 of You et al. 2021. The dynamic, constant and parabolic reserves are the "
            "paper's, and the quantile reserve is heatflex's own.",
            SETPOINTS,
            *([_FIXED_COP] if has_fixed_cop(site) else []),
            "The plant is ideal and starts half full. Weather and prices are known; draws are forecast from "
            "the 30 days before.",
            "Flexibility is Eq. 24 over each day's first plan: for offers by the paper's formulas, and for "
            "those that heatflex has checked it can deliver. It adds up alternatives, so it is an index and "
            "not an amount that could be sold.",
            "A step that ends below the supply temperature counts as cold in full (Eq. 25). The drop is the "
            "root mean square over those steps (Eq. 26).",
            *(["The Flex figures come from a second run that accepts one random offer each day."] * flex),
        ],
        summary={"study": "reserve", **context.facts, "rows": rows},
        sheets={"reserves": rows},
    )


def _headlines(planning: str, rows: Sequence[Row]) -> Iterator[Headline]:
    """The warmest reserve, beside the coldest."""
    ranked = sorted(rows, key=lambda row: (row["cold_minutes"], -row["deliverable_flexibility_kwh"]))
    shown = {"Fewest cold minutes": ranked[0], "Most cold minutes": ranked[-1]}
    if ranked[0]["cold_minutes"] == ranked[-1]["cold_minutes"]:
        shown = {"Cold minutes": ranked[0]}
    for label, row in shown.items():
        names = ", ".join(values(where(rows, cold_minutes=row["cold_minutes"]), "reserve"))
        yield Headline(f"{label}, {planning}", figure(row["cold_minutes"], 1), "a day", f"reserve: {names}")


def _plots(planning: str, rows: Sequence[Row], flex: bool) -> Iterator[Plot]:
    names = values(rows, "reserve")
    cold = [bars("No offer used", "series-0", names, values(rows, "cold_minutes"))]
    if flex:
        cold.append(bars("One offer a day (Flex)", "series-1", names, values(rows, "flex_cold_minutes")))
    offered = [
        bars("Published offers", "series-2", names, values(rows, "published_flexibility_kwh")),
        bars("Deliverable offers", "series-3", names, values(rows, "deliverable_flexibility_kwh")),
    ]
    for title, traces, unit in (
        ("Tank too cold", cold, "Minutes a day"),
        ("Flexibility", offered, "kWh a day"),
    ):
        yield Plot(
            f"{title}, {planning}",
            chart(traces, axis(unit, rangemode="nonnegative"), xaxis={"type": "category"}),
        )
