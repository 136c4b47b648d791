"""`heatflex study tank`, `flexibility` and `reserve`."""

from dataclasses import replace
from datetime import datetime, timedelta
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

import typer

from heatflex.cli import options
from heatflex.cli.output import remark
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.study_output import deliver, long_work

if TYPE_CHECKING:
    from controller.settings.site import Site
    from heatflex.seasons import Season

study = typer.Typer(no_args_is_help=True, help="Run a published study on your own site and data.")

Jobs = Annotated[
    int | None, typer.Option(min=1, metavar="N", help="Processes to use; by default one a core.")
]


class Reserve(StrEnum):
    NONE = "none"
    DYNAMIC = "dynamic"
    CONSTANT = "constant"
    PARABOLIC = "parabolic"
    QUANTILE = "quantile"


class Planning(StrEnum):
    DAY_AHEAD = "day-ahead"
    RECEDING = "receding"


def _site(given: SeasonOptions, name: str) -> "Site":
    from sim_plant.studies.variants import driven_by_setpoints

    site = given.site(name)
    if (studied := driven_by_setpoints(site)) != site:
        remark(
            "note: a study sets each generator's power, and leaves out the site's devices; replay uses them"
        )
    return studied


def _day_option(text: str) -> Any:
    return typer.Option(formats=["%Y-%m-%d"], metavar="DAY", help=text)


@study.command()
@with_season_options
def tank(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    week: Annotated[
        datetime | None, _day_option("The first day of the week shown; by default 1 February.")
    ] = None,
    day: Annotated[
        datetime | None, _day_option("The day of demand response; by default the week's second.")
    ] = None,
    volume: Annotated[
        list[float] | None,
        typer.Option(metavar="LITRES", help="A tank to try; repeatable. By default 500 and 750."),
    ] = None,
    jobs: Jobs = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """What a tank saves, and what demand response costs with it (D'Ettorre et al. 2019)."""
    from heatflex.reports.context import context_of
    from heatflex.reports.tank import tank_report
    from sim_plant.studies.days import whole_days
    from sim_plant.studies.tank import VOLUMES_L, plants, run_tank_study, week_and_day

    settings = _site(given, site)
    sites, season = plants(settings, volume or VOLUMES_L), given.season(settings)
    days = whole_days(settings.zone, season.start, season.end)
    shown = week_and_day(days, options.day_of(week), options.day_of(day))
    with long_work("Trying each tank", out) as on_progress:
        result = run_tank_study(sites, season.scenario, season.start, season.end, *shown, jobs, on_progress)
    deliver(tank_report(result, context_of(settings, season, given.seed)), out, as_json)


@study.command()
@with_season_options
def flexibility(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    day: Annotated[
        datetime | None,
        _day_option("The day to find the best action for; by default the one that offers most."),
    ] = None,
    least_kwh: Annotated[
        float | None,
        typer.Option(
            min=0.01, callback=options.finite, metavar="KWH", help="What the best action must reduce."
        ),
    ] = None,
    jobs: Jobs = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Map each day's demand response and its cost, and find a day's best action (D'Ettorre et al. 2019)."""
    from heatflex.reports.context import context_of
    from heatflex.reports.flexibility import flexibility_report
    from sim_plant.studies.days import require_within, whole_days
    from sim_plant.studies.flexibility import LEAST_KWH, run_flexibility_study

    settings, chosen = _site(given, site), options.day_of(day)
    season = given.season(settings)
    require_within(whole_days(settings.zone, season.start, season.end), chosen, "--day")
    with long_work("Mapping flexibility", out) as on_progress:
        result = run_flexibility_study(settings, season.scenario, season.start, season.end, jobs, on_progress)
    context = context_of(settings, season, given.seed)
    deliver(flexibility_report(result, settings, context, chosen, least_kwh or LEAST_KWH), out, as_json)


@study.command()
@with_season_options
def reserve(
    given: SeasonOptions,
    site: options.SiteArgument = "munich",
    reserves: Annotated[
        list[Reserve] | None, typer.Option("--reserve", help="Only this reserve; repeatable.")
    ] = None,
    planning: Annotated[
        list[Planning] | None, typer.Option(help="Only this way of planning; repeatable. Receding is slow.")
    ] = None,
    flex: Annotated[bool, typer.Option(help="Run each row again, accepting one offer a day.")] = True,
    jobs: Jobs = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """What each hot-water reserve costs in flexibility and brings in comfort (You et al. 2021).

    Unless both --from and --to are given it runs at most 30 days, by default from 1 January.
    """
    from heatflex.reports.context import context_of
    from heatflex.reports.reserve import reserve_report
    from sim_plant.studies.reserve_table import PLANNINGS, RESERVES, require_hot_water, run_reserve_table

    settings = _site(given, site)
    require_hot_water(settings)
    season = _reserve_season(given, settings)
    with long_work("Trying each reserve", out) as on_progress:
        rows = run_reserve_table(
            settings,
            season.scenario,
            season.start,
            season.end,
            [name for name in RESERVES if name in (reserves or list(Reserve))],
            [name for name in PLANNINGS if name.replace("_", "-") in (planning or list(Planning))],
            given.seed if flex else None,
            jobs,
            on_progress,
        )
    deliver(reserve_report(rows, settings, context_of(settings, season, given.seed)), out, as_json)


def _reserve_season(given: SeasonOptions, site: "Site") -> "Season":
    from sim_plant.scenarios.scenario import local_midnight
    from sim_plant.studies.days import whole_days
    from sim_plant.studies.reserve_table import DAYS, papers_month

    season = given.season(site)
    days = whole_days(site.zone, season.start, season.end)
    if given.first and given.last:
        return season
    month = days[:DAYS] if given.first else days[-DAYS:] if given.last else papers_month(days)
    start, end = (local_midnight(day, site.zone) for day in (month[0], month[-1] + timedelta(1)))
    return replace(season, start=start, end=end)
