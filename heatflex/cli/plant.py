"""`heatflex plant`."""

from datetime import UTC, datetime, timedelta
from typing import Annotated

import typer

from controller.errors import InputError
from heatflex.cli import options
from heatflex.cli.output import console, print_json, remark
from heatflex.cli.season_options import ExportPricesFile, IrradianceFile

_LONGEST = timedelta(days=365)


def plant(
    site: options.SiteArgument,
    kind: options.PlantChoice = "realistic",
    pump: options.PumpChoice = "site",
    controls: options.ControlsChoice = None,
    strength: options.Strength = 1.0,
    valves_c: options.Valves = None,
    speed: options.Speed = 1.0,
    start: Annotated[
        str | None, typer.Option(metavar="TIME", help="The simulated time to begin at, as 2017-02-01T06:00.")
    ] = None,
    hours: options.Hours = None,
    tank_c: options.TankTemperature = None,
    weather: options.WeatherFile = None,
    prices: options.PricesFile = None,
    irradiance: IrradianceFile = None,
    export_prices: ExportPricesFile = None,
    foresight: options.ForesightChoice = "realistic",
    seed: options.Seed = 0,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
) -> None:
    """Run a simulated plant as an MQTT peer. Without files, its weather and prices are synthetic."""
    from drivers.mqtt.payloads import moment
    from heatflex.daemon.process import log_to_stderr, stop_on_signals
    from heatflex.day_start import check_reading
    from heatflex.seasons import load_season
    from heatflex.sites import load_site
    from sim_plant.peer import PlantPeer
    from sim_plant.plant.figures import totals_json
    from sim_plant.plant.fittings import Fittings
    from sim_plant.plant.plant import SimulatedPlant
    from sim_plant.scenarios.foresight import Feeds

    log_to_stderr()
    settings = load_site(site, overrides or ())
    check_reading("tank_c", tank_c)
    try:
        begin = moment(start, settings.zone) if start else None if weather else datetime.now(UTC)
    except InputError as error:
        raise InputError(f"--start: {error}") from None
    length = timedelta(hours=hours) if hours else _LONGEST
    first = begin.astimezone(settings.zone).date() if begin else None
    last = first + length + timedelta(days=1) if first and not weather else None
    season = load_season(
        settings,
        weather,
        prices,
        first,
        last,
        seed,
        irradiance=irradiance,
        export_prices=export_prices,
        stand_in=True,
    )
    begin = begin or season.start
    feeds = Feeds(season.scenario, foresight, settings.zone, seed)
    fittings = Fittings(controls=controls, strength=strength, valves_c=valves_c)
    simulated = SimulatedPlant(settings, kind, tank_c, seed, pump, fittings)
    peer = PlantPeer(simulated, season.scenario, feeds, begin, speed)
    remark(f"simulating the {kind} plant of {settings.site.id} on {season.scenario.label}")
    for role in peer.gateways:
        device = getattr(settings, role).device
        remark(f"it plays {device.profile}; a real one that is on the same broker would obey the daemon too")
    if speed != 1 or start or weather:
        remark("it keeps its own time: start the daemon with --clock plant")
    if settings.inputs.are_remapped:
        remark("warning: the plant publishes on heatflex's own input topics, which this site remaps")
    stop_on_signals(peer.stop)
    peer.run(min(begin + length, season.end))
    total, ran_h = peer.total, (peer.now - begin) / timedelta(hours=1)
    if as_json:
        print_json({"data": season.scenario.label, "hours": ran_h, "cost": peer.cost, **totals_json(total)})
    else:
        console().print(
            f"{ran_h:.1f} simulated hours: {total.demand_kwh:.1f} kWh of heat demand, "
            f"{total.unmet_kwh:.1f} kWh unmet, {peer.cost:.2f} {settings.site.currency}."
        )
