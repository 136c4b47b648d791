"""`heatflex replay`."""

from functools import partial
from typing import Annotated, Literal

import typer

from heatflex.cli import options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work
from heatflex.cli.output import console, print_json, table
from heatflex.cli.replay_sites import is_folder, replay_sites
from heatflex.cli.season_options import SeasonOptions, with_season_options
from heatflex.cli.study_output import long_work, print_table, write_files


@with_season_options
def replay(
    given: SeasonOptions,
    sites: Annotated[
        list[str] | None,
        typer.Argument(metavar="SITE", help="Site files, folders of them, or presets; by default trieste."),
    ] = None,
    controller: Annotated[Literal["mpc", "thermostat"], typer.Option(help="What runs the plant.")] = "mpc",
    foresight: options.ForesightChoice = "perfect",
    plant: options.PlantChoice = "ideal",
    pump: options.PumpChoice = "site",
    controls: options.ControlsChoice = None,
    strength: options.Strength = 1.0,
    valves_c: options.Valves = None,
    meters: options.Meters = "all",
    faults: options.Faults = 0.0,
    baseline: Annotated[
        bool | None,
        typer.Option(help="Run the own controls beside the plan; by default for one site's table or report."),
    ] = None,
    hindsight: Annotated[
        bool, typer.Option("--hindsight", help="Give the result as a share of the saving that was possible.")
    ] = False,
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a season in closed loop on a simulated plant. Without files, the season is synthetic."""
    from heatflex.reports.baseline import baseline_table
    from heatflex.reports.context import context_of
    from heatflex.reports.hindsight import hindsight_table
    from heatflex.reports.replay import figure_rows, replay_report, setup_line
    from sim_plant.batch.tasks import Task
    from sim_plant.closed_loop import Setup
    from sim_plant.hindsight.share import replay_with_hindsight
    from sim_plant.plant.fittings import meters_named
    from sim_plant.replay import replay_with_baseline, run_replay

    setup = Setup(
        controller,
        foresight,
        plant,
        given.seed,
        faults,
        pump=pump,
        controls=controls,
        strength=strength,
        valves_c=valves_c,
        meters=meters_named(meters),
    )
    site, *others = sites or ["trieste"]
    are_several = bool(others) or is_folder(site)
    if baseline is None:
        baseline = not are_several and (out is not None or not as_json)
    replayed = replay_with_baseline if baseline and controller == "mpc" else run_replay
    replayed = replay_with_hindsight if hindsight else replayed
    if are_several:
        replay_sites(given, [site, *others], replayed, setup, jobs, scheduler, out, as_json)
        return
    settings = given.site(site)
    season = given.season(settings)
    run = partial(replayed, settings, season.scenario, season.start, season.end, setup)
    if scheduler is None:
        with long_work("Replaying", out) as on_progress:
            result = run(on_progress)
    else:
        with batch_work("Replaying", out, jobs, scheduler) as work:
            (result,) = work.runner.run_all([Task(run)], work.on_progress)
        work.forget()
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
    if hindsight:
        print_table(hindsight_table(summary))
    elif result.baseline:
        print_table(baseline_table(summary))
