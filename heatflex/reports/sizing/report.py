"""Puts the sizing study's report together."""

from collections.abc import Iterator, Sequence

from heatflex.reports.document import Provenance, Row, RunReport
from heatflex.reports.sizing.figures import figures
from heatflex.reports.sizing.tables import headlines, tables
from heatflex.sizing_inputs import Dwellings
from sim_plant.sizing.cases import BASE
from sim_plant.sizing.fleet import Fleet
from sim_plant.sizing.typical import typical_days, typical_number

_MOST_NOTES_SHOWN = 20
_ASSUMPTIONS = (
    "The method is that of Oluleye et al. 2018, whose tables and figures the numbers refer to.",
    "During a request the boiler is off, and the heat pump, its back-up and the stores serve all heat. "
    "Outside requests the boiler does, and the stores neither work nor lose heat.",
    "Each store begins and ends every day with the same charge. The paper's slack of 0.1 kWh is left out, "
    "as it would be free heat.",
    "The paper does not give the seasons' months, the off-peak hours, the stores' standing loss, or a lowest "
    "output of the pump. The first three are assumed, as listed above, and the pump has none.",
    "The COP is the same in all weather. The boiler is sized for the peak, and is kept in every case.",
    "Demands are known in advance, so a real home would need more margin.",
)


def failures_of(fleet: Fleet, homes: Dwellings) -> list[Row]:
    named = ((homes.name_of(number), failure) for number, failure in sorted(fleet.failures.items()))
    return [{"dwelling": name, "error": failure.about(name)} for name, failure in named]


def sizing_report(fleet: Fleet, homes: Dwellings, notes: Sequence[str], with_plots: bool = True) -> RunReport:
    """Plots need a solver for their typical days, so they are made only if they will be seen."""
    notes, days, failed = [*notes, *fleet.notes()], fleet.day_rows(), failures_of(fleet, homes)
    context, warnings = _context(fleet, homes, days, notes), list(_warnings(fleet))
    offers = fleet.settings.aggregator.prices_p_per_kwh
    by_price = {case.name: [fleet.at_price(case.name, price) for price in offers] for case in fleet.cases}
    typical = _typical(fleet, homes) if with_plots else []
    more = len(notes) - _MOST_NOTES_SHOWN
    return RunReport(
        title="Sizing study",
        context=context,
        headlines=list(headlines(fleet)),
        plots=list(figures(fleet, typical)) if with_plots else [],
        tables=list(tables(fleet)),
        assumptions=_ASSUMPTIONS,
        summary={
            "study": "sizing",
            **context.facts,
            "warnings": warnings,
            "settings": context.settings,
            "failed": failed,
            "cases": {
                case.name: {
                    "requests": case.meaning,
                    **fleet.totals(case.name),
                    "by_price": by_price[case.name],
                    "dwellings": fleet.results[case.name],
                }
                for case in fleet.cases
            },
            "base": {**fleet.totals(BASE), "dwellings": fleet.results[BASE]},
            "demands": fleet.demands,
        },
        sheets={
            "cases": [{"case": name, **fleet.totals(name)} for name in fleet.results],
            "by_price": [{"case": name, **row} for name, rows in by_price.items() for row in rows],
            "demands": fleet.demands,
            "dwellings": fleet.dwelling_rows(),
            "days": days,
            "typical_days": typical,
            "failed": failed,
        },
        remarks=[
            *notes[:_MOST_NOTES_SHOWN],
            *([f"the JSON holds {more} more notes on the files"] if more > 0 else []),
            *warnings,
        ],
    )


def _typical(fleet: Fleet, homes: Dwellings) -> list[Row]:
    cases = [case for case in fleet.cases if case.name != "C"] or fleet.cases
    make_dwelling = homes.source_of(typical_number(fleet))
    return list(typical_days(make_dwelling(), cases, fleet.settings))


def _warnings(fleet: Fleet) -> Iterator[str]:
    settings, days = fleet.settings, fleet.demands.column("days")
    if fleet.failures:
        yield f"the figures leave out the dwellings that failed: {len(fleet.failures)}"
    if len(short := days[days < 365]):
        yield (
            f"demands for {short.min()} of 365 days are scaled up to a year, as if every season were like "
            "them; give a whole year before you buy anything"
        )
    for case in fleet.cases:
        rows = fleet.results[case.name]
        if not rows.column("request_hours").any():
            yield f"case {case.name} has no request on these days, so nothing is bought and there is no price"
        stores_kwh = (rows.column(f"{use}_store_kwh").max() for use in ("hot_water", "space_heating"))
        if max(stores_kwh) > 0.99 * settings.store.max_kwh > 0:
            yield f"in case {case.name} a store is as large as store.max_kwh allows"
    backup, largest_kw = settings.backup, max(r.column("backup_kw").max() for r in fleet.results.values())
    if largest_kw > 9 and backup.max_kw is None and not backup.cost_per_kw:
        yield (
            f"the back-up is free, as in the paper, and comes out at up to {largest_kw} kW; "
            "set backup.max_kw to what the supply allows, and the stores or the pump grow instead"
        )


def _context(fleet: Fleet, homes: Dwellings, days: Sequence[Row], notes: Sequence[str]) -> Provenance:
    place, span = fleet.settings.place, f"{days[0]['day']} to {days[-1]['day']}"
    return Provenance(
        subject=f"{homes.label}, {span}",
        synthetic=homes.seed is not None,
        facts={
            "site": homes.label,
            "data": homes.label,
            "synthetic": homes.seed is not None,
            "first_day": days[0]["day"],
            "last_day": days[-1]["day"],
            "timezone": place.timezone,
            "currency": place.currency,
            "seed": homes.seed,
            "notes": list(notes),
        },
        inputs=[
            ("Data", homes.label),
            ("Days", span),
            *((f"Case {case.name}", f"requests {case.meaning}") for case in fleet.cases),
            *(("Failed", row["error"]) for row in failures_of(fleet, homes)[:_MOST_NOTES_SHOWN]),
        ],
        settings=fleet.settings.model_dump(mode="json"),
    )
