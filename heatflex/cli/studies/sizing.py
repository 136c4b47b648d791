"""`heatflex study sizing`."""

from enum import StrEnum
from pathlib import Path
from typing import Annotated, Any

import typer

from controller.errors import InputError
from heatflex.cli import file_options, options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work, require_a_result
from heatflex.cli.study_output import deliver


class CaseName(StrEnum):
    A = "A"
    B = "B"
    C = "C"
    CUSTOM = "custom"


class HouseKind(StrEnum):
    DETACHED = "detached"
    SEMI_DETACHED = "semi-detached"
    TERRACE = "terrace"
    FLAT = "flat"


class Occupancy(StrEnum):
    FULL_TIME = "full-time"
    PART_TIME = "part-time"
    NON_WORKING = "non-working"
    RETIRED = "retired"


def _population(*flag: str, **more: Any) -> Any:
    return typer.Option(*flag, rich_help_panel="The synthetic population", **more)


def _requests(*flag: str, **more: Any) -> Any:
    return typer.Option(*flag, rich_help_panel="Requests to absorb electricity", **more)


Demands = Annotated[
    list[Path] | None,
    typer.Argument(metavar="DEMANDS", help="A file for each dwelling, or a folder of them."),
]
Settings = Annotated[
    Path | None, typer.Option("--settings", metavar="FILE", help="Costs and tariffs, as YAML.")
]
Count = Annotated[int | None, _population(min=1, max=1_000_000, metavar="N", help="By default 445.")]
Houses = Annotated[list[HouseKind] | None, _population("--house", help="Only this type; repeatable.")]
Occupancies = Annotated[list[Occupancy] | None, _population("--occupancy", help="Only this one; repeatable.")]
Seed = Annotated[int, _population(min=0, help="Seeds the dwellings and their weather.")]
Cases = Annotated[
    list[CaseName] | None,
    _requests("--case", case_sensitive=False, help="Only this: A summer, B winter, C all year; repeatable."),
]
Calendar = Annotated[Path | None, _requests(metavar="FILE", help="The custom case: columns start and end.")]
Prices = Annotated[Path | None, _requests(metavar="FILE", help="The custom case: negative spot prices.")]
Below = Annotated[
    float | None,
    _requests(callback=options.finite, metavar="PRICE", help="With --prices: below this, per kWh, not 0."),
]
Unit = Annotated[
    str | None,
    typer.Option(
        "--unit", metavar="UNIT", help="Of demands: kW, W, kWh or Wh.", rich_help_panel="Reading the file"
    ),
]


def sizing(
    demands: Demands = None,
    settings_file: Settings = None,
    overrides: options.Overrides = None,
    first: options.FirstDay = None,
    last: options.LastDay = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
    dwellings: Count = None,
    houses: Houses = None,
    occupancies: Occupancies = None,
    seed: Seed = 0,
    only: Cases = None,
    requests: Calendar = None,
    prices: Prices = None,
    below: Below = None,
    timezone: file_options.Timezone = None,
    unit: Unit = None,
    date_order: file_options.DateOrder = None,
    decimal: file_options.Decimal = None,
    encoding: file_options.Encoding = None,
    prices_column: file_options.PricesColumn = None,
    prices_timezone: file_options.PricesTimezone = None,
    prices_unit: file_options.PricesUnit = None,
    prices_date_order: file_options.PricesDateOrder = None,
    prices_decimal: file_options.PricesDecimal = None,
    prices_encoding: file_options.PricesEncoding = None,
) -> None:
    """Which pump and stores to buy, and what absorbing surplus power must pay (Oluleye et al. 2018).

    Without demand files, the dwellings are synthetic.
    """
    from drivers.feeds.options import ReadOptions
    from drivers.files.settings_file import read_settings
    from heatflex import sizing_inputs as inputs
    from heatflex.reports.sizing.report import failures_of, sizing_report
    from sim_plant.sizing.cases import papers_cases
    from sim_plant.sizing.fleet import run_sizing_study
    from sim_plant.sizing.settings import SizingSettings

    for is_wrong, fault in (
        (demands and (dwellings or houses or occupancies), _FILES_OR_POPULATION),
        (requests and prices, "give either --requests or --prices; each makes the custom case"),
        (below is not None and not prices, "--below needs --prices"),
        (CaseName.CUSTOM in (only or ()) and not (requests or prices), _NO_CALENDAR),
    ):
        if is_wrong:
            raise InputError(fault)
    settings = read_settings(SizingSettings, settings_file, overrides or ())
    days = inputs.Days(settings.zone, options.day_of(first), options.day_of(last))
    reading = ReadOptions(None, timezone, unit, date_order, decimal, encoding)
    own, notes = inputs.calendar_case(requests, reading, days) if requests else (None, [])
    if prices:
        said = prices_column, prices_timezone, prices_unit, prices_date_order, prices_decimal, prices_encoding
        # A price's sign is the same in any currency, but another threshold is not.
        of_prices = ReadOptions(
            *said, currency=settings.place.currency if below else None, prefix="--prices-"
        )
        own, notes = inputs.price_case(prices, below or 0.0, of_prices, days)
    cases = [case for case in papers_cases(settings) if not only or case.name in only] + (
        [own] if own else []
    )
    if demands:
        homes = inputs.from_files(demands, reading, days)
    else:
        count = dwellings or inputs.PAPERS_DWELLINGS
        homes = inputs.synthetic(count, seed, houses or (), occupancies or (), days, own)

    with batch_work("Sizing", out, jobs, scheduler) as work:
        fleet = run_sizing_study(homes.source_of, homes.count, cases, settings, work.runner, work.on_progress)
    failures = [row["error"] for row in failures_of(fleet, homes)]
    require_a_result(failures, homes.count)
    deliver(sizing_report(fleet, homes, notes, with_plots=out is not None), out, as_json)
    work.conclude(failures, homes.count, "dwellings")


_FILES_OR_POPULATION = "give either demand files, or --dwellings, --house and --occupancy for synthetic ones"
_NO_CALENDAR = "--case custom needs --requests or --prices"
