"""The flexibility study's report."""

from collections.abc import Iterator, Sequence
from datetime import date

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
from heatflex.reports.indicators import (
    ALPHA,
    event_hours,
    events_json,
    indicator_columns,
    response_assumptions,
)
from heatflex.reports.plots import axis, bars, chart, day_axis, heat_map
from sim_plant.studies.actions import ALPHAS
from sim_plant.studies.flexibility import LEAST_KWH, FlexibilityStudy, best_actions

_AIMS = {
    "least_cost": "Least cost",
    "least_specific_cost": "Least cost per kWh",
    "least_primary_energy": "Least primary energy",
    "least_co2": "Least CO2",
    "most_energy": "Most energy",
}


def flexibility_report(
    study: FlexibilityStudy, site: Site, context: Provenance, day: date | None, least_kwh: float = LEAST_KWH
) -> RunReport:
    currency, chosen = site.site.currency, study.on(day)
    maps, season = study.map_rows(), study.season_rows()
    actions = [action.to_row() for action in chosen.actions]
    best = [{"aim": aim, **action.to_row()} for aim, action in best_actions(chosen, least_kwh).items()]
    requests = sum(bool(found.events) for found in study.days)
    largest = max(maps, key=lambda row: round(row["energy_reduced_kwh"], 6))
    co2 = Column("co2_deviation_kg", "CO2", "kg", 2)
    tables = [
        Table(
            "The days' sums",
            [ALPHA, Column("days_with_reduction", "Days", digits=0), *indicator_columns(currency, 2), co2],
            season,
            "Days are those on which something is reduced.",
        ),
        Table(
            f"Each action on {chosen.day}",
            [ALPHA, *indicator_columns(currency), co2],
            actions,
            f"Events: {event_hours(chosen.events, site.zone)}."
            + ("" if day else " This is the day with the largest reduction; --day chooses another."),
        ),
        Table(
            f"The best action on {chosen.day}",
            [Column("aim", "Aim"), ALPHA, *indicator_columns(currency), co2],
            [{**row, "aim": _AIMS[row["aim"]]} for row in best],
            f"Among the actions that reduce at least {least_kwh:g} kWh and keep the house warm. "
            "The first aim is the owner's, and the others are a grid operator's.",
        ),
    ]
    remarks = (
        [] if best else [f"No action on {chosen.day} reduces {least_kwh:g} kWh or more, so none is best."]
    )
    if declined := season[0]["events_declined"]:
        remarks.append(f"Events declined for comfort at alpha {ALPHAS[0]:g}: {declined}.")
    return RunReport(
        title="Flexibility study",
        context=context,
        headlines=list(_headlines(len(study.days), requests, season[0], largest, currency)),
        plots=list(_plots(maps, currency)),
        tables=[table for table in tables if table.rows],
        assumptions=[
            "The maps are Figure 10 of D'Ettorre et al. 2019, on the ideal plant with perfect forecasts.",
            *response_assumptions(site),
        ],
        summary={
            "study": "flexibility",
            **context.facts,
            "days": len(study.days),
            "request_days": requests,
            "season": season,
            "largest_reduction": largest,
            "day": chosen.day.isoformat(),
            "events": events_json(chosen.events),
            "actions": actions,
            "best_actions": best,
            "maps": maps,
        },
        sheets={
            "maps": maps,
            "season": season,
            "best_actions": [{"day": str(chosen.day), **r} for r in best],
        },
        remarks=remarks,
    )


def _headlines(days: int, requests: int, deepest: Row, largest: Row, currency: str) -> Iterator[Headline]:
    yield Headline(
        "Days with a request",
        str(requests),
        f"of {days}",
        f"the pump gives something up on {deepest['days_with_reduction']} of them",
    )
    yield Headline(
        f"Reduced at alpha {deepest['alpha']:g}",
        figure(deepest["energy_reduced_kwh"], 1),
        "kWh",
        f"for {figure(deepest['cost_deviation'], 2)} {currency} in all",
    )
    if deepest["days_with_reduction"]:
        specific = figure(deepest["specific_cost_per_kwh"], 4)
        yield Headline("Specific cost", specific, f"{currency}/kWh", f"at alpha {deepest['alpha']:g}")
        yield Headline(
            "Most in a day",
            figure(largest["energy_reduced_kwh"], 2),
            "kWh",
            f"on {largest['day']}, for {figure(largest['cost_deviation'], 3)} {currency}",
        )


def _plots(maps: Sequence[Row], currency: str) -> Iterator[Plot]:
    by_alpha = [where(maps, alpha=alpha) for alpha in ALPHAS]
    days = values(by_alpha[0], "day")
    for title, key, unit in (
        ("10a: electricity reduced", "energy_reduced_kwh", "kWh"),
        ("10b: cost deviation", "cost_deviation", currency),
        ("10c: primary energy deviation", "primary_energy_deviation_kwh", "kWh"),
    ):
        trace = heat_map(days, ALPHAS, (values(rows, key) for rows in by_alpha), unit)
        yield Plot(
            f"Figure {title}",
            chart([trace], axis("Alpha", tickvals=ALPHAS), xaxis=day_axis(days), hovermode="closest"),
        )
    reduces = (float(row["energy_reduced_kwh"] >= LEAST_KWH) for row in by_alpha[0])
    signal = [
        bars("A request", "rule", days, values(by_alpha[0], "request")),
        bars("A request that reduces something", "price", days, reduces),
    ]
    levels = axis("Request", tickvals=[0, 1], range=[0, 1.05])
    yield Plot(
        "Figure 10d: the request signal",
        chart(signal, levels, xaxis=day_axis(days), bargap=0, barmode="overlay"),
        "1 on a day with at least one event. Nothing is reduced where the pump is off in it already.",
    )
