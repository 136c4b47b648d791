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
    """Run the daemon until it is stopped."""
    from drivers.clock import SimulatedClock
    from heatflex.daemon.daemon import Daemon
    from heatflex.daemon.process import log_to_stderr, stop_on_signals
    from heatflex.sites import load_site

    log_to_stderr()
    daemon = Daemon(load_site(site, overrides or ()), SimulatedClock() if clock == "plant" else None)
    stop_on_signals(daemon.stop)
    daemon.run()
