"""`heatflex study reserve`."""

from dataclasses import replace
from datetime import timedelta
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from heatflex.cli import options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.studies.shared import studied_site
from heatflex.cli.study_output import deliver

if TYPE_CHECKING:
    from controller.settings.site import Site
    from heatflex.seasons import Season


class Reserve(StrEnum):
    NONE = "none"
    DYNAMIC = "dynamic"
    CONSTANT = "constant"
    PARABOLIC = "parabolic"
    QUANTILE = "quantile"


class Planning(StrEnum):
    DAY_AHEAD = "day-ahead"
    RECEDING = "receding"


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
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """What each hot-water reserve costs in flexibility and brings in comfort (You et al. 2021).

    Unless both --from and --to are given it runs at most 30 days, by default from 1 January.
    A ground-source pump has the paper's fixed COP, unless you --set heat_pump.cop_follows_water=true.
    """
    from heatflex.reports.context import context_of
    from heatflex.reports.reserve import reserve_report
    from sim_plant.studies.reserve_table import PLANNINGS, RESERVES, require_hot_water, run_reserve_table
    from sim_plant.studies.variants import FIXED_COP

    settings = studied_site(replace(given, overrides=[FIXED_COP, *(given.overrides or ())]), site)
    require_hot_water(settings)
    season = _reserve_season(given, settings)
    with batch_work("Trying each reserve", out, jobs, scheduler) as work:
        rows = run_reserve_table(
            settings,
            season.scenario,
            season.start,
            season.end,
            [name for name in RESERVES if name in (reserves or list(Reserve))],
            [name for name in PLANNINGS if name.replace("_", "-") in (planning or list(Planning))],
            given.seed if flex else None,
            work.runner,
            work.on_progress,
        )
    deliver(reserve_report(rows, settings, context_of(settings, season, given.seed)), out, as_json)
    work.forget()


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
