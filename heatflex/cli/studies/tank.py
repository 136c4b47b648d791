"""`heatflex study tank`."""

from datetime import datetime
from typing import Annotated

import typer

from heatflex.cli import options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.studies.shared import day_option, studied_site
from heatflex.cli.study_output import deliver


@with_season_options
def tank(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    week: Annotated[
        datetime | None, day_option("The first day of the week shown; by default 1 February.")
    ] = None,
    day: Annotated[
        datetime | None, day_option("The day of demand response; by default the week's second.")
    ] = None,
    volume: Annotated[
        list[float] | None,
        typer.Option(metavar="LITRES", help="A tank to try; repeatable. By default 500 and 750."),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """What a tank saves, and what demand response costs with it (D'Ettorre et al. 2019)."""
    from heatflex.reports.context import context_of
    from heatflex.reports.tank import tank_report
    from sim_plant.studies.days import whole_days
    from sim_plant.studies.tank import VOLUMES_L, plants, run_tank_study, week_and_day

    settings = studied_site(given, site)
    sites, season = plants(settings, volume or VOLUMES_L), given.season(settings)
    days = whole_days(settings.zone, season.start, season.end)
    shown = week_and_day(days, options.day_of(week), options.day_of(day))
    with batch_work("Trying each tank", out, jobs, scheduler) as work:
        result = run_tank_study(
            sites, season.scenario, season.start, season.end, *shown, work.runner, work.on_progress
        )
    deliver(tank_report(result, context_of(settings, season, given.seed)), out, as_json)
    work.forget()
