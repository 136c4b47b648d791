"""`heatflex demo`."""

import logging
from concurrent.futures import FIRST_COMPLETED, wait
from typing import Annotated

import typer

from heatflex.cli import options
from heatflex.cli.output import console, print_json, remark

_UNTIL_STOPPED_HOURS = 24.0 * 60
# The plant waits while a whole home's offers are priced, so the demo prices only the first few.
_DEMO_SETTINGS = ("mode=active", "demand_response.enabled=true", "offers.home_seconds=0.3")


def demo(
    site: options.SiteArgument = "trieste",
    hours: options.Hours = None,
    speed: options.Speed = 1200.0,
    port: Annotated[
        int | None, typer.Option(min=1, max=65535, help="The broker's port; by default a free one.")
    ] = None,
    browser: Annotated[
        bool, typer.Option(help="Open the dashboard, if there is a desktop and the terminal is interactive.")
    ] = True,
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Watch the daemon run a simulated home on synthetic data, sped up and with demand response on."""
    from rich.live import Live

    from drivers.mqtt.embedded import free_port
    from heatflex.daemon.process import stop_on_signals
    from heatflex.demo.browser import open_page
    from heatflex.demo.rig import running_rig
    from heatflex.demo.view import screen, so_far, status_line
    from heatflex.sites import load_site
    from sim_plant.plant.figures import totals_json

    logging.basicConfig(level=logging.ERROR)
    settings = load_site(site, [*_DEMO_SETTINGS, *(overrides or ())])
    port, terminal, shown_hour = port or free_port(), console(stderr=as_json), None
    with (
        running_rig(settings, port, speed, hours or _UNTIL_STOPPED_HOURS, seed) as rig,
        Live(console=terminal, auto_refresh=False) as live,
    ):
        stop_on_signals(rig.peer.stop)
        remark(f"The broker listens on 127.0.0.1:{port}; its topics lie under heatflex/{settings.site.id}/.")
        if rig.dashboard and (address := rig.dashboard.address):
            remark(f"The dashboard is at {address}")
            if browser and not as_json:
                open_page(address)
        elif rig.dashboard:
            remark(f"Warning: {rig.dashboard.problem or 'the dashboard has not started'}.")
        while not wait(rig.parts, 0.25, FIRST_COMPLETED).done:
            if terminal.is_terminal:
                live.update(screen(rig), refresh=True)
            elif rig.state and shown_hour != (shown_hour := rig.peer.now.hour):
                terminal.print(status_line(rig), soft_wrap=True)
    total, label = rig.peer.total, rig.peer.telemetry.get("data", "synthetic data")
    if as_json:
        print_json(
            {
                "data": label,
                "cost": rig.peer.cost,
                **totals_json(total),
                "plans": rig.plans,
                "events": rig.deliveries,
            }
        )
    else:
        terminal.print(
            f"{so_far(settings, rig.peer.cost, totals_json(total))}; plans: {rig.plans}, "
            f"events: {len(rig.deliveries)}; on {label}.",
            soft_wrap=True,
        )
