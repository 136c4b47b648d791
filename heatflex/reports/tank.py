"""The tank study's report."""

from collections.abc import Iterator, Sequence

from controller.plant.model import PlantModel
from heatflex.reports.document import Column, Headline, Provenance, Row, RunReport, Table, figure, where
from heatflex.reports.indicators import (
    ALPHA,
    event_hours,
    events_json,
    indicator_columns,
    response_assumptions,
)
from heatflex.reports.operation import Operation
from heatflex.reports.tank_plots import SHOWN_ALPHAS, tank_plots
from sim_plant.studies.tank import TankStudy, cops, saving

_CASE = Column("case", "Plant")
_NOTABLE_SHARE = 0.005  # of the heat demand


def tank_report(study: TankStudy, context: Provenance) -> RunReport:
    site, events = study.cases[0].site, study.cases[0].response.events
    season, week, response = study.season_rows(), study.week_rows(), study.response_rows()
    busiest = study.busiest_day()
    return RunReport(
        title="Tank study",
        context=context,
        headlines=list(_headlines(season, site.site.currency)),
        plots=list(tank_plots(study, response)),
        tables=list(_tables(study, season, week, response)),
        assumptions=[
            "Tables and figures are numbered as in D'Ettorre et al. 2019.",
            "Every plant runs in closed loop on the ideal model, with perfect forecasts. Tanks start empty, "
            "at their supply temperature, and lose heat in proportion to their surface.",
            f"Without a tank the pump supplies at {site.heat_pump.direct_supply_c:g} °C, unless the "
            "plant's name gives another temperature. Savings are against the first plant.",
            *response_assumptions(site),
        ],
        summary={
            "study": "tank",
            **context.facts,
            "cases": season,
            "week": week,
            "day": study.day.isoformat(),
            "busiest_day": busiest and busiest.isoformat(),
            "events": events_json(events),
            "demand_response": response,
        },
        sheets={
            "season": season,
            "week": week,
            "demand_response": response,
            "steps": list(_step_rows(study)),
            "day_plans": list(_plan_rows(study)),
        },
        remarks=list(_remarks(study, season, response)),
    )


def _headlines(season: Sequence[Row], currency: str) -> Iterator[Headline]:
    plain = [row for row in season if row["volume_l"] is None]
    for row in season:
        savings = [(saving(row["cost"], other["cost"]), other["case"]) for other in plain if row["volume_l"]]
        changes = [
            f"{figure(abs(share), 1, 100)} % {'less' if share >= 0 else 'more'} than {name}"
            for share, name in savings
            if share is not None
        ]
        detail = "; ".join(changes) or f"the heat pump serves {figure(row['heat_pump_share'], 1, 100)} %"
        yield Headline(f"Cost, {row['case']}", figure(row["cost"], 2), currency, detail)


def _remarks(study: TankStudy, season: Sequence[Row], response: Sequence[Row]) -> Iterator[str]:
    for row in season:
        if row["unmet_heat_kwh"] >= 0.05:
            yield f"With {row['case']}, {row['unmet_heat_kwh']:.1f} kWh of heat go unmet, at no cost."
        if row["stored_heat_change_kwh"] > _NOTABLE_SHARE * row["heat_demand_kwh"] > 0:
            left_kwh = row["stored_heat_change_kwh"]
            yield f"The cost with {row['case']} includes {left_kwh:.1f} kWh left in the tank at the end."
        if row["fallback_steps"]:
            yield f"With {row['case']}, {row['fallback_steps']} steps ran without a current plan."
    rows = where(response, alpha=min(SHOWN_ALPHAS))
    if idle := [row["case"] for row in rows if row["specific_cost_per_kwh"] is None]:
        plants = "any plant" if len(idle) == len(rows) else "; ".join(idle)
        if not study.cases[0].response.events:
            why = "no price lies above the threshold"
        elif any(row["events_declined"] for row in rows):
            why = "the pump is off in the events already, or cannot be spared"
        else:
            why = "the pump is off in the events already"
        busiest = study.busiest_day()
        hint = f" Try --day {busiest}, when every plant draws power in the events." if busiest else ""
        yield f"On {study.day} nothing is reduced with {plants}: {why}.{hint if busiest != study.day else ''}"


def _tables(
    study: TankStudy, season: Sequence[Row], week: Sequence[Row], response: Sequence[Row]
) -> Iterator[Table]:
    site = study.cases[0].site
    currency = site.site.currency
    shares = [Column("boiler_share", "Boiler", "%", 1), Column("heat_pump_share", "Heat pump", "%", 1)]
    yield Table(
        "Table 2: the whole span",
        [
            _CASE,
            *shares,
            Column("primary_energy_kwh", "Primary energy", "kWh", 0),
            Column("cost", "Cost", currency, 2),
            Column("cost_per_kwh_heat", "Cost of heat", f"{currency}/kWh", 4),
            Column("cost_saving", "Saving", "%", 1),
        ],
        season,
        f"The house needs {season[0]['heat_demand_kwh']:.0f} kWh of heat.",
    )
    energies = {
        "boiler_kwh": "Boiler",
        "heat_pump_kwh": "Pump, heat",
        "electricity_kwh": "Pump, electric",
        "from_tank_kwh": "From the tank",
        "heat_demand_kwh": "Demand",
    }
    yield Table(
        f"Table 3: each day from {study.week[0]} to {study.week[-1]}",
        [Column("day", "Day"), _CASE, *(Column(key, name, "kWh", 1) for key, name in energies.items())],
        week,
    )
    yield Table(
        f"Table 4: who serves the load on {study.day}",
        [_CASE, ALPHA, *shares],
        [row for row in response if row["alpha"] in SHOWN_ALPHAS],
        f"Events: {event_hours(study.cases[0].response.events, site.zone)}.",
    )
    if any(row["specific_cost_per_kwh"] is not None for row in response):
        yield Table(
            f"Figure 9 in figures: demand response on {study.day}",
            [_CASE, ALPHA, *indicator_columns(currency), Column("specific_cost_saving", "Saving", "%", 0)],
            [row for row in response if row["alpha"] < 1],
            "The saving is in specific cost, against no tank at the same alpha.",
        )


def _step_rows(study: TankStudy) -> Iterator[Row]:
    """Figures 5 to 7."""
    for case in study.cases:
        model, run = PlantModel(case.site), case.steps_on(sorted({*study.week, study.day}))
        for step, row in zip(run, Operation.of_steps(case.site, run).rows, strict=True):
            direct = cops(model, step)
            yield {"case": case.name, **row, **(dict.fromkeys(direct) if model.tank else direct)}


def _plan_rows(study: TankStudy) -> Iterator[Row]:
    """Figure 8."""
    for case in study.cases:
        for action in case.response.actions:
            for row in Operation.of_plan(case.site, action.plan).rows:
                yield {"case": case.name, "alpha": action.alpha, **row}
