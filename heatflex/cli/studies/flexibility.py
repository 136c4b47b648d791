"""`heatflex study flexibility`."""

from datetime import datetime
from typing import Annotated

import typer

from heatflex.cli import options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.studies.shared import day_option, studied_site
from heatflex.cli.study_output import deliver


@with_season_options
def flexibility(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    day: Annotated[
        datetime | None,
        day_option("The day to find the best action for; by default the one that offers most."),
    ] = None,
    least_kwh: Annotated[
        float | None,
        typer.Option(
            min=0.01, callback=options.finite, metavar="KWH", help="What the best action must reduce."
        ),
    ] = None,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Map each day's demand response and its cost, and find a day's best action (D'Ettorre et al. 2019)."""
    from heatflex.reports.context import context_of
    from heatflex.reports.flexibility import flexibility_report
    from sim_plant.studies.days import require_within, whole_days
    from sim_plant.studies.flexibility import LEAST_KWH, run_flexibility_study

    settings, chosen = studied_site(given, site), options.day_of(day)
    season = given.season(settings)
    require_within(whole_days(settings.zone, season.start, season.end), chosen, "--day")
    with batch_work("Mapping flexibility", out, jobs, scheduler) as work:
        result = run_flexibility_study(
            settings, season.scenario, season.start, season.end, work.runner, work.on_progress
        )
    context = context_of(settings, season, given.seed)
    deliver(flexibility_report(result, settings, context, chosen, least_kwh or LEAST_KWH), out, as_json)
    work.forget()
