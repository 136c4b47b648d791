"""Figures 5 to 9 of D'Ettorre et al. 2019."""

from collections.abc import Iterator, Sequence

from controller.plant.model import PlantModel
from heatflex.reports.document import Plot, Row, values, where
from heatflex.reports.operation import Operation
from heatflex.reports.plots import axis, chart, line, shaded, steps
from sim_plant.studies.actions import ALPHAS
from sim_plant.studies.tank import TankCase, TankStudy, cops

SHOWN_ALPHAS = (1.0, 0.5, 0.3)


def tank_plots(study: TankStudy, response: Sequence[Row]) -> Iterator[Plot]:
    plain, tank = study.cases[0], next(case for case in study.cases if case.site.tank)
    without, stored = (Operation.of_steps(case.site, case.steps_on(study.week)) for case in (plain, tank))
    yield Plot("Figure 5a: the week without a tank", without.load_share(), wide=True)
    yield Plot(f"Figure 5b: the week with {tank.name}", stored.load_share(), wide=True)
    yield Plot("Figure 5c: charging and discharging", stored.tank_balance(), wide=True)
    yield Plot(
        "Figure 5d: the state of charge",
        stored.charge_and_price(),
        "0 % is the supply temperature. An idle tank cools below it.",
        wide=True,
    )

    without, stored = (Operation.of_steps(case.site, case.steps_on([study.day])) for case in (plain, tank))
    yield Plot(f"Figure 6a: {study.day} without a tank", without.load_share())
    yield _cops(plain, study, without.edges)
    yield Plot(f"Figure 7a: {study.day} with {tank.name}", stored.load_share())
    yield Plot("Figure 7b: the state of charge and the price", stored.charge_and_price())

    events = shaded(((event.start, event.end) for event in tank.response.events), tank.site.zone)
    for letter, alpha in zip("abc", SHOWN_ALPHAS, strict=True):
        plan = Operation.of_plan(tank.site, tank.response.actions[ALPHAS.index(alpha)].plan)
        yield Plot(
            f"Figure 8{letter}: the day's plan with {tank.name}, alpha {alpha:g}",
            plan.load_share(with_charge=True, shapes=events),
            "Events are shaded." if events else "",
        )
    if any(row["specific_cost_per_kwh"] is not None for row in response):
        yield from _against_alpha(study, response)


def _cops(plain: TankCase, study: TankStudy, edges: Sequence[str]) -> Plot:
    model = PlantModel(plain.site)
    rows = [cops(model, step) for step in plain.steps_on([study.day])]
    traces = [
        steps("At the house's load", "pump", edges, values(rows, "cop_at_load")),
        steps("At full load", "muted", edges, values(rows, "full_load_cop"), dash="dot"),
    ]
    note = "No boiler burns paid fuel here, so there is no break-even COP."
    if model.boiler_cost_per_kwh:
        traces.append(steps("Break-even", "boiler", edges, values(rows, "break_even_cop")))
        note = "The pump is cheaper than the boiler while its COP lies above the break-even COP (Eq. 22)."
    return Plot("Figure 6b: the COP", chart(traces, axis("COP")), note)


def _against_alpha(study: TankStudy, response: Sequence[Row]) -> Iterator[Plot]:
    currency = study.cases[0].site.site.currency
    for title, key, unit in (
        ("9a: cost deviation", "cost_deviation", currency),
        ("9a: specific cost", "specific_cost_per_kwh", f"{currency}/kWh"),
        ("9b: electricity reduced", "energy_reduced_kwh", "kWh"),
    ):
        traces = (
            line(case.name, f"series-{n % 5}", ALPHAS, values(where(response, case=case.name), key))
            | {"mode": "lines+markers", "line": {"dash": "solid" if case.site.tank else "dot"}}
            for n, case in enumerate(study.cases)
        )
        yield Plot(
            f"Figure {title} on {study.day}",
            chart(traces, axis(unit, rangemode="tozero"), xaxis=axis("Alpha", tickvals=ALPHAS)),
        )
