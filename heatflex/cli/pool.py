"""`heatflex pool`: the aggregator's service, and the commands that talk to it."""

from collections.abc import Iterator
from contextlib import closing, contextmanager
from datetime import datetime, timedelta
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer

from controller.errors import InputError
from heatflex.cli import options
from heatflex.cli.output import print_json, remark

if TYPE_CHECKING:
    from drivers.pool.client import PoolClient

pool = typer.Typer()

PoolFile = Annotated[Path | None, typer.Option("--file", metavar="FILE", help="The pool's settings.")]
RequestId = Annotated[str, typer.Argument(metavar="ID", help="The request's id.")]
Direction = Annotated[Literal["reduce", "increase"], typer.Option(help="Draw less, or more, than planned.")]
Wait = Annotated[bool, typer.Option("--wait", help="Stay until the window is over, and show the delivery.")]


@pool.callback(invoke_without_command=True)
def serve(
    context: typer.Context,
    file: PoolFile = None,
    overrides: options.Overrides = None,
    clock_of: Annotated[
        str | None,
        typer.Option(metavar="SITE_ID", help="Follow the time of this site's sped-up `heatflex plant`."),
    ] = None,
) -> None:
    """Pool many sites' offers, and meet requests from the cheapest. Alone, it runs until it is stopped."""
    context.obj = file, overrides or []
    if context.invoked_subcommand:
        return
    from drivers.pool.settings_file import read_pool_settings
    from heatflex.daemon.process import log_to_stderr, stop_on_signals
    from heatflex.pool.service import PoolService

    log_to_stderr()
    service = PoolService(read_pool_settings(file, overrides or ()), clock_of)
    stop_on_signals(service.stop)
    service.run()


@pool.command()
def request(
    context: typer.Context,
    power_kw: Annotated[float, typer.Argument(metavar="KW", callback=options.finite, help="Electric power.")],
    start: Annotated[str, typer.Option(metavar="TIME", help="As 2026-01-15T17:00; local without an offset.")],
    minutes: Annotated[int, typer.Option(min=1, max=1440, help="The window's length.")] = 60,
    direction: Direction = "reduce",
    max_price: Annotated[
        float | None,
        typer.Option(min=0, callback=options.finite, help="The most to pay for a kWh in the window."),
    ] = None,
    name: Annotated[
        str | None,
        typer.Option("--id", help="By default it is made of the request, so a repeat buys nothing."),
    ] = None,
    wait: Wait = False,
    file: PoolFile = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Ask the running pool for power over a window. Exits with 1 if it falls short."""
    from drivers.pool.payloads import parse_request

    begin = _time("--start", start)
    wanted = parse_request(
        {
            "id": f"{direction}-{power_kw:.10g}kw-{begin:%Y%m%dT%H%MZ}-{minutes}m" if name is None else name,
            "direction": direction,
            "power_kw": power_kw,
            "start": begin.isoformat(),
            "end": (begin + timedelta(minutes=minutes)).isoformat(),
            "max_price_per_kwh": max_price,
        }
    )
    with _client(context, file, overrides, wanted.id) as client:
        client.ask(wanted)
        _finish(client, client.answered(), wait, as_json)


@pool.command()
def show(
    context: typer.Context,
    name: RequestId,
    wait: Wait = False,
    file: PoolFile = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Show how a request stands, or what was delivered. Exits with 1 if it falls short."""
    with _client(context, file, overrides, name) as client:
        _finish(client, client.outcome(), wait, as_json)


@pool.command()
def cancel(
    context: typer.Context,
    name: RequestId,
    file: PoolFile = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Buy nothing more for a request. Offers that have been accepted stand."""
    from heatflex.pool.view import print_outcome

    with _client(context, file, overrides, name) as client:
        (print_json if as_json else print_outcome)(client.cancel())


@pool.command()
def curve(
    context: typer.Context,
    direction: Direction = "reduce",
    file: PoolFile = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Show what is on offer in each step, and which sites are left out."""
    from heatflex.pool.view import print_curve

    with _client(context, file, overrides, direction=direction) as client:
        (print_json if as_json else print_curve)(client.curve())


@contextmanager
def _client(
    context: typer.Context,
    file: Path | None,
    overrides: list[str] | None,
    request_id: str | None = None,
    direction: str | None = None,
) -> Iterator["PoolClient"]:
    """Settings count whether they stand before the command's name or after it."""
    import logging

    from drivers.pool.client import PoolClient
    from drivers.pool.settings_file import read_pool_settings

    logging.getLogger("drivers.mqtt.link").setLevel(logging.ERROR)  # the client raises what it would log
    earlier_file, earlier = context.obj
    settings = read_pool_settings(file or earlier_file, [*earlier, *(overrides or ())])
    with closing(PoolClient(settings, request_id, direction)) as client:
        client.open()
        yield client


def _time(option: str, text: str) -> datetime:
    from dateutil import tz

    from drivers.mqtt.payloads import moment

    try:
        times = {moment(text, tz.gettz(), fold) for fold in (0, 1)}
    except InputError as error:
        raise InputError(f"{option}: {error}") from None
    if len(times) > 1:
        raise InputError(f"{option}: the clocks change at {text}; add its UTC offset, such as +01:00")
    return times.pop()


def _finish(client: "PoolClient", outcome: dict[str, Any], wait: bool, as_json: bool) -> None:
    from heatflex.pool.view import headline, print_outcome

    if wait:
        if not outcome["delivery"]:
            remark(f"{headline(outcome)} Waiting for the window to end.")
        outcome = client.settled()
    if not client.pool_is_online:
        remark("warning: the pool is not running, so this may be out of date")
    (print_json if as_json else print_outcome)(outcome)
    if outcome["status"] in ("short", "underdelivered"):
        raise typer.Exit(1)
