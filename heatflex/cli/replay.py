"""`heatflex replay`."""

from typing import Annotated, Literal

import typer

from heatflex.cli import options
from heatflex.cli.output import console, print_json, table
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.study_output import long_work, write_files


@with_season_options
def replay(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    controller: Annotated[Literal["mpc", "thermostat"], typer.Option(help="What runs the plant.")] = "mpc",
    foresight: options.ForesightChoice = "perfect",
    plant: options.PlantChoice = "ideal",
    faults: Annotated[
        float,
        typer.Option(
            min=0,
            max=1,
            callback=options.finite,
            metavar="SHARE",
            help="Inject a fault into this share of steps.",
        ),
    ] = 0.0,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a season in closed loop on a simulated plant. Without files, the season is synthetic."""
    from heatflex.reports.context import context_of
    from heatflex.reports.replay import figure_rows, replay_report, setup_line
    from sim_plant.closed_loop import Setup
    from sim_plant.replay import run_replay

    settings = given.site(site)
    season, setup = given.season(settings), Setup(controller, foresight, plant, given.seed, faults)
    with long_work("Replaying", out) as on_progress:
        result = run_replay(settings, season.scenario, season.start, season.end, setup, on_progress)
    summary = {**result.summary(), "notes": list(season.notes)}
    context = context_of(settings, season, given.seed)
    if out:
        write_files(out, replay_report(result, summary, context))
    if as_json:
        print_json(summary)
        return
    figures = table(("", "", ""), figure_rows(summary))
    figures.columns[2].justify = "left"
    console().print(context.subject, setup_line(summary), figures, sep="\n")
