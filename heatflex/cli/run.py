"""`heatflex run`."""

from typing import Annotated, Literal

import typer

from heatflex.cli import options


def run(
    site: options.SiteArgument,
    overrides: options.Overrides = None,
    clock: Annotated[
        Literal["system", "plant"],
        typer.Option(help="`plant` follows the time of a sped-up `heatflex plant`."),
    ] = "system",
) -> None:
    """Run the daemon and its dashboard until it is stopped."""
    from drivers.clock import SimulatedClock
    from heatflex.daemon.daemon import Daemon
    from heatflex.daemon.heap import share_one_heap
    from heatflex.daemon.process import log_to_stderr, stop_on_signals
    from heatflex.daemon.rehearsal import SiteRunner
    from heatflex.sites import load_site

    share_one_heap()
    log_to_stderr()
    settings = load_site(site, overrides or ())
    daemon: Daemon | SiteRunner
    if clock == "plant":
        daemon = Daemon(settings, SimulatedClock(), notice="The plant and its clock are simulated.")
    else:
        daemon = SiteRunner(settings)
    stop_on_signals(daemon.stop)
    daemon.run()
