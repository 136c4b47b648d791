"""`heatflex savings`."""

from typing import Annotated

import typer

from heatflex.cli import options
from heatflex.cli.batch_work import Jobs, Scheduler, batch_work
from heatflex.cli.season_options import RecordsClock, SeasonOptions, Synthetic, with_season_options
from heatflex.cli.study_output import deliver

Effort = Annotated[
    float,
    typer.Option(
        min=1,
        max=1000,
        callback=options.finite,
        help="Simulate this many times the days, for a narrower range.",
    ),
]


@with_season_options
def savings(
    given: SeasonOptions,
    site: options.SiteArgument = "trieste",
    foresight: options.ForesightChoice = "realistic",
    plant: options.PlantChoice = "realistic",
    pump: options.PumpChoice = "site",
    controls: options.ControlsChoice = None,
    strength: options.Strength = 1.0,
    valves_c: options.Valves = None,
    meters: options.Meters = "all",
    faults: options.Faults = 0.0,
    hindsight: Annotated[bool, typer.Option("--hindsight", hidden=True)] = False,  # as for replay; always on
    effort: Effort = 1.0,
    synthetic: Synthetic = False,
    clock: RecordsClock = "system",
    jobs: Jobs = None,
    scheduler: Scheduler = None,
    out: options.OutFolder = None,
    as_json: options.AsJson = False,
) -> None:
    """Estimate what heatflex saves against the devices' own controls, on your own prices and weather."""
    from heatflex.reports.savings import savings_report
    from sim_plant.closed_loop import Setup
    from sim_plant.plant.fittings import meters_named
    from sim_plant.savings.estimate import estimate_savings

    setup = Setup(
        "mpc",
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
    own = given.own_season(given.site(site), synthetic, clock)
    span = own.season.scenario, own.season.start, own.season.end
    with batch_work("Estimating", out, jobs, scheduler) as work:
        found = estimate_savings(
            own.site, *span, setup, tuple(own.learned), effort, work.runner, work.on_progress
        )
    deliver(savings_report(found, own), out, as_json)
    work.forget()
