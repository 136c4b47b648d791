"""`heatflex offers`."""

from datetime import datetime
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

import typer

from heatflex.cli import options
from heatflex.cli.day_options import DayOptions
from heatflex.cli.gathering import gathering
from heatflex.cli.output import console, print_json, remark, table

_COLUMNS = {
    "power_kw": ("power\nkW", ".2f"),
    "energy_kwh": ("energy\nkWh", ".2f"),
    "cost": ("cost", ".3f"),
    "price_per_kwh": ("price\n/kWh", ".3f"),
    "rebound_kwh": ("rebound\nkWh", "+.2f"),
    "co2_kg": ("CO2\nkg", "+.2f"),
    "confidence": ("conf.", ".0%"),
}
_TABLE_2 = {
    "p_opt_kw": "P opt",
    "p_neg_kw": "P neg",
    "p_pos_kw": "P pos",
    "e_neg_kwh": "E neg",
    "e_pos_kwh": "E pos",
}


@gathering(DayOptions)
def offers(
    given: DayOptions,
    method: Annotated[
        Literal["heatflex", "you2021"],
        typer.Option(help="`you2021` gives that paper's Eq. 16-23 as published."),
    ] = "heatflex",
    layout: Annotated[
        Literal["list", "table2"], typer.Option(help="`table2` shows a row a step, as You et al.'s Table 2.")
    ] = "list",
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Price the flexibility of one plan: what the site could draw less or more, and at what cost."""
    from controller.flexibility.offer import OFFER_COLUMNS
    from controller.flexibility.you2021 import table_2
    from drivers.files.export import write_csv, write_json

    day = given.planned()
    settings, book = day.site, day.offers(method)
    by_step = table_2(day.plan, book.offers)
    result = {**book.to_json(), "method": method, "plan_cost": day.plan.cost}
    if out:
        write_json(out / "offers.json", result)
        write_csv(out / "offers.csv", result["offers"], (*OFFER_COLUMNS, "for_sale", "even"))
        write_csv(out / "table2.csv", by_step)
        remark(f"wrote offers.json, offers.csv and table2.csv to {out}")
    if as_json:
        print_json(result | ({"table2": by_step} if layout == "table2" else {}))
    elif layout == "table2":
        rows = (
            [_local(row["time"], settings.zone), *(f"{row[name]:.2f}" for name in _TABLE_2)]
            for row in by_step
        )
        console().print(table(["local time", *_TABLE_2.values()], rows))
        console().print("Power in kW, energy in kWh. Consumption is negative; positive means consuming less.")
    else:
        _show(result, settings.zone)


def _local(time: str, zone: ZoneInfo, form: str = "%a %H:%M") -> str:
    return datetime.fromisoformat(time).astimezone(zone).strftime(form)


def _show(result: dict[str, Any], zone: ZoneInfo) -> None:
    found = result["offers"]
    rows = (
        [
            f"{_local(offer['start'], zone)}-{_local(offer['end'], zone, '%H:%M')}",
            offer["direction"] + "*" * (not offer["deliverable"]),
            *(
                "" if offer[name] is None else format(offer[name], form)
                for name, (_, form) in _COLUMNS.items()
            ),
        ]
        for offer in found
    )
    if found:
        console().print(table(["local time", "offer", *(title for title, _ in _COLUMNS.values())], rows, 2))
    console().print(f"{len(found)} offers, in {result['currency']}. They are alternatives: take at most one.")
    if not result["for_sale"]:
        console().print(result["note"])
    if result["cut_short"]:
        console().print(f"Incomplete: {result['cut_short']}.")
    if doubtful := sum(not offer["deliverable"] for offer in found):
        console().print(
            f"* {doubtful} of them cannot be delivered within run times, the reserve and comfort."
        )
