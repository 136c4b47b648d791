"""The sizing study's headline figures and tables."""

from collections.abc import Iterator, Sequence

import numpy as np

from heatflex.reports.document import Column, Headline, Row, Table, figure
from sim_plant.sizing.fleet import Fleet
from sim_plant.sizing.settings import SizingSettings

_PAPERS_TABLES = {"A": " (Tables 1 and 2)", "B": " (Tables 1 and 3)"}
_PRICES = (
    ("min_price_p_per_kwh", "Minimum"),
    ("max_price_p_per_kwh", "Maximum"),
    ("break_even_p_per_kwh", "Break-even"),
)
_PRICES_NOTE = (
    "The maximum pays for the equipment and its upkeep, and the minimum takes off the gas saved. Both take "
    "the absorbed electricity as free; the break-even price also pays its bill."
)
_CASE = Column("case", "Case")


def price_unit(settings: SizingSettings) -> str:
    currency = settings.place.currency
    return {"GBP": "p/kWh", "EUR": "ct/kWh", "USD": "ct/kWh"}.get(currency, f"{currency}/100 kWh")


def headlines(fleet: Fleet) -> Iterator[Headline]:
    unit, offer = price_unit(fleet.settings), fleet.settings.aggregator.offer_p_per_kwh
    for case in fleet.cases:
        label, home = f"Case {case.name}, requests {case.meaning}", fleet.results[case.name][0]
        if len(fleet.demands) > 1:
            at = fleet.at_price(case.name, offer)
            detail = (
                f"by the minimum price, and {at['active_by_max']} by the maximum; "
                f"they absorb {figure(at['absorbed_kwh_by_min'], 1, 0.001)} MWh a year"
            )
            active = f"of {len(fleet.demands)} active at {offer:g} {unit}"
            yield Headline(label, str(at["active_by_min"]), active, detail)
        elif home["min_price_p_per_kwh"] is None:
            yield Headline(label, "No", "pump", "no heat is needed during a request")
        else:
            lowest, highest, even = (figure(home[key], 1) for key, _ in _PRICES)
            detail = (
                f"a back-up of {home['backup_kw']} kW; "
                f"{home['hot_water_store_l']:.0f} L for hot water and "
                f"{home['space_heating_store_l']:.0f} L for space heating; "
                f"flexibility must pay {lowest} to {highest} {unit}, or {even} if the electricity is billed"
            )
            yield Headline(label, f"{home['heat_pump_kw']:g}", "kW heat pump", detail)


def tables(fleet: Fleet) -> Iterator[Table]:
    totals = [{"case": name, **fleet.totals(name)} for name in fleet.results]
    yield from _one_home(fleet) if len(fleet.demands) == 1 else _many_homes(fleet, totals[1:])
    shares = [("boiler", "Boiler"), ("heat_pump", "Heat pump"), ("backup", "Back-up"), ("store", "Stores")]
    yield Table(
        "Shares of the heat (Figure 5)",
        [_CASE, *(Column(f"{key}_share", heading, "%", 1) for key, heading in shares)],
        totals,
        "The first three make the heat. The stores' share is the part of the demand that they serve.",
    )
    parts = ("capital", "fuel", "maintenance", "electricity")
    currency = fleet.settings.place.currency
    yield Table(
        f"Equivalent annual cost{' of the mean dwelling' * (len(fleet.demands) > 1)} (Figure 6)",
        [
            _CASE,
            *(Column(f"mean_{part}_cost", part.capitalize(), currency, 0) for part in parts),
            Column("mean_annual_cost", "Total", currency, 0),
        ],
        totals,
        "Before any payment for flexibility. It includes the boiler and the appliances' electricity.",
    )


def _one_home(fleet: Fleet) -> Iterator[Table]:
    rows, settings = [{"case": c.name, **fleet.results[c.name][0]} for c in fleet.cases], fleet.settings
    yield Table(
        "What to buy",
        [
            _CASE,
            Column("heat_pump_kw", "Heat pump", "kW", 1),
            Column("backup_kw", "Back-up", "kW", 0),
            Column("hot_water_store_kwh", "Hot-water store", "kWh", 1),
            Column("space_heating_store_kwh", "Heating store", "kWh", 1),
            Column("investment", "Investment", settings.place.currency, 0),
        ],
        rows,
    )
    prices = [Column(key, heading, price_unit(settings), 1) for key, heading in _PRICES]
    columns = [
        _CASE,
        Column("request_hours", "Requests", "h/y", 0),
        Column("absorbed_kwh", "Absorbed", "kWh/y", 0),
    ]
    yield Table("What flexibility must pay", [*columns, *prices], rows, _PRICES_NOTE)


def _many_homes(fleet: Fleet, totals: Sequence[Row]) -> Iterator[Table]:
    settings, unit = fleet.settings, price_unit(fleet.settings)
    columns = [Column("price_p_per_kwh", "Offered", unit, 1)]
    for rule in ("min", "max"):
        columns += [
            Column(f"active_by_{rule}", f"Active, {rule}", "", 0),
            Column(f"absorbed_kwh_by_{rule}", f"Absorbed, {rule}", "kWh/y", 0),
            Column(f"store_kwh_by_{rule}", f"Stores, {rule}", "kWh", 0),
        ]
    for case in fleet.cases:
        yield Table(
            f"Case {case.name} against the aggregator's price{_PAPERS_TABLES.get(case.name, '')}",
            columns,
            [fleet.at_price(case.name, price) for price in settings.aggregator.prices_p_per_kwh],
            f"Requests {case.meaning}; owners ask their minimum or their maximum price.",
        )
    prices = [Column(f"median_{key}", heading, unit, 1) for key, heading in _PRICES]
    yield Table("The median dwelling's price", [_CASE, *prices], totals, _PRICES_NOTE)
    yield Table(
        "What the dwellings buy",
        [
            _CASE,
            Column("heat_pump_kw", "Heat pump", "kW", 1),
            Column("dwellings", "Dwellings", "", 0),
            Column("backup_kw", "Back-up", "kW", 1),
            Column("hot_water_store_kwh", "Hot-water store", "kWh", 1),
            Column("space_heating_store_kwh", "Heating store", "kWh", 1),
        ],
        list(_purchases(fleet)),
        "Back-ups and stores are means.",
    )


def _purchases(fleet: Fleet) -> Iterator[Row]:
    for case in fleet.cases:
        rows = fleet.results[case.name]
        for size_kw in np.unique(sizes_kw := rows.column("heat_pump_kw")).tolist():
            among = sizes_kw == size_kw
            yield {"case": case.name, "heat_pump_kw": size_kw, "dwellings": int(among.sum())} | {
                key: float(rows.column(key)[among].mean())
                for key in ("backup_kw", "hot_water_store_kwh", "space_heating_store_kwh")
            }
