"""The sizing study's plots, numbered as in Oluleye et al. 2018."""

from collections.abc import Iterator, Sequence
from datetime import datetime, timedelta

import numpy as np

from controller.core import Floats
from heatflex.reports.document import Plot, Row, values, where
from heatflex.reports.plots import Json, area, axis, bars, chart, day_axis, line, local_times, steps
from heatflex.reports.sizing.tables import price_unit
from sim_plant.sizing.dwelling import STEP_S
from sim_plant.sizing.fleet import RULES, Fleet

_MOST_POINTS = 1000
_ROLES = {"base": "muted", "A": "series-1", "B": "series-0", "C": "series-2", "custom": "series-3"}
_DEMANDS = (
    ("space_heating", "Space heating", "boiler"),
    ("hot_water", "Hot water", "pump"),
    ("electricity", "Appliances", "muted"),
)
_DAY_FIGURES = {"A": " (Figure 7)", "B": " (Figure 8)"}


def figures(fleet: Fleet, typical: Sequence[Row]) -> Iterator[Plot]:
    yield from _over_the_year(fleet)
    yield from _typical_days(fleet, typical)
    yield _heat_shares(fleet)
    if len(fleet.demands) > 1:
        yield from _dwellings(fleet)
        yield from _prices(fleet)
    else:
        yield _cost_parts(fleet)


def _points(name: str, role: str, x: Floats, y: Floats) -> Json:
    """Of a large fleet, an even sample."""
    known = np.flatnonzero(~np.isnan(x + y))
    shown = known[:: max(-(-len(known) // _MOST_POINTS), 1)]
    return line(name, role, x[shown].round(3).tolist(), y[shown], mode="markers", opacity=0.55)


def _scatter(title: str, traces: list[Json], x: Json, y: Json, note: str = "") -> Plot:
    x, y = ({"rangemode": "tozero"} | each for each in (x, y))
    return Plot(title, chart(traces, y, xaxis=x, hovermode="closest"), note)


def _over_the_year(fleet: Fleet) -> Iterator[Plot]:
    rows = fleet.day_rows()
    days, kwh = values(rows, "day"), axis("kWh a day", rangemode="tozero")
    demands = [line(name, role, days, values(rows, f"{key}_kwh")) for key, name, role in _DEMANDS]
    yield Plot("Demand (Figure 4)", chart(demands, kwh, xaxis=day_axis(days)))
    absorbed = [
        line(f"Case {case.name}", _ROLES[case.name], days, values(rows, f"absorbed_{case.name}_kwh"))
        for case in sorted(fleet.cases, key=lambda case: case.name != "C")  # C would hide A and B
    ]
    yield Plot("Electricity absorbed (Figure 9)", chart(absorbed, kwh, xaxis=day_axis(days), showlegend=True))


def _typical_days(fleet: Fleet, typical: Sequence[Row]) -> Iterator[Plot]:
    for case in fleet.cases:
        if rows := where(typical, case=case.name):
            times = [datetime.fromisoformat(time) for time in values(rows, "time")]
            edges = local_times([*times, times[-1] + timedelta(seconds=STEP_S)], fleet.settings.zone)
            traces = [
                area(
                    "Heat demand", "boiler", edges, (r["hot_water_kw"] + r["space_heating_kw"] for r in rows)
                ),
                steps("Electricity absorbed", "pump", edges, values(rows, "absorbed_kw")),
                line("Stored heat", "tank", edges[1:], values(rows, "stored_kwh"), yaxis="y2"),
            ]
            yield Plot(
                f"A typical day of case {case.name}{_DAY_FIGURES.get(case.name, '')}",
                chart(traces, axis("kW", rangemode="tozero"), axis("kWh stored", rangemode="tozero")),
                f"{rows[0]['dwelling']}, on its median day by the energy absorbed.",
                wide=True,
            )


def _by_case(fleet: Fleet, series: Sequence[tuple[str, str, str]], scale: float = 1.0) -> list[Json]:
    totals = {name: fleet.totals(name) for name in fleet.results}
    return [
        bars(name, role, list(totals), (scale * row[key] for row in totals.values()))
        for key, name, role in series
    ]


def _heat_shares(fleet: Fleet) -> Plot:
    shares = (
        ("boiler_share", "Boiler", "boiler"),
        ("heat_pump_share", "Heat pump", "pump"),
        ("backup_share", "Back-up", "alert"),
        ("store_share", "Through the stores", "tank"),
    )
    by_case = axis("Case", type="category")
    return Plot(
        "Shares of the heat (Figure 5)", chart(_by_case(fleet, shares, 100), axis("%"), xaxis=by_case)
    )


def _cost_parts(fleet: Fleet) -> Plot:
    roles = {"capital": "muted", "fuel": "boiler", "maintenance": "tank", "electricity": "price"}
    traces = _by_case(fleet, [(f"mean_{part}_cost", part.capitalize(), role) for part, role in roles.items()])
    money, by_case = axis(f"{fleet.settings.place.currency} a year"), axis("Case", type="category")
    return Plot("Equivalent annual cost (Figure 6)", chart(traces, money, xaxis=by_case, barmode="stack"))


def _dwellings(fleet: Fleet) -> Iterator[Plot]:
    demand, yearly = fleet.demands.column, axis("Heat demand, kWh a year")
    peaks = [_points(n, role, demand(f"{key}_kwh"), demand(f"{key}_peak_kw")) for key, n, role in _DEMANDS]
    yield _scatter("Each dwelling's demand (Figure 3)", peaks, axis("kWh a year"), axis("Peak, kW"))
    for title, key, unit, names in (
        ("Equivalent annual cost (Figure 6)", "annual_cost", fleet.settings.place.currency, fleet.results),
        ("Electricity absorbed and heat demand (Figure 13)", "absorbed_kwh", "kWh", list(fleet.results)[1:]),
    ):
        traces = [
            _points(f"Case {name}", _ROLES[name], demand("heat_kwh"), fleet.results[name].column(key))
            for name in names
        ]
        yield _scatter(title, traces, yearly, axis(f"{unit} a year"))


def _prices(fleet: Fleet) -> Iterator[Plot]:
    unit, aggregator = price_unit(fleet.settings), fleet.settings.aggregator
    top = max(*aggregator.prices_p_per_kwh, aggregator.offer_p_per_kwh, 1)
    lowest, note = (
        axis(f"Minimum price, {unit}"),
        "Prices above 0 are on a logarithmic scale; those of 0 are left out.",
    )

    def against(x: str, y: str) -> list[Json]:
        results = ((case.name, fleet.results[case.name]) for case in fleet.cases)
        return [_points(f"Case {n}", _ROLES[n], rows.column(x), rows.column(y)) for n, rows in results]

    log = {"type": "log", "dtick": 1}
    traces = against("absorbed_kwh", "min_price_p_per_kwh")
    yield _scatter("Minimum price (Figure 10)", traces, axis("Absorbed, kWh a year"), lowest | log, note)
    traces, highest = against("min_price_p_per_kwh", "max_price_p_per_kwh"), axis(f"Maximum price, {unit}")
    yield _scatter("Maximum against minimum price (Figure 12)", traces, lowest | log, highest | log, note)

    offers = np.linspace(0, top, 101).round(3).tolist()
    curves = {case.name: [fleet.at_price(case.name, offer) for offer in offers] for case in fleet.cases}
    for title, key, y in (
        ("Active dwellings (Figure 11)", "active", "Dwellings"),
        ("Electricity that the active dwellings absorb", "absorbed_kwh", "kWh a year"),
    ):
        traces = [
            line(
                f"{name}, {rule}", _ROLES[name], offers, values(rows, f"{key}_by_{rule}"), line={"dash": dash}
            )
            for name, rows in curves.items()
            for rule, dash in zip(RULES, ("solid", "dot"), strict=True)
        ]
        offered = axis(f"The aggregator's price, {unit}")
        yield Plot(title, chart(traces, axis(y, rangemode="tozero"), xaxis=offered))
