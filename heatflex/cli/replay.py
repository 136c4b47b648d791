"""`heatflex replay`."""

from datetime import datetime, timedelta
from typing import Annotated, Any, Literal
from zoneinfo import ZoneInfo

import typer

from heatflex.cli import file_options, options
from heatflex.cli.output import console, print_json, progress_bar, remark, table


def replay(
    site: options.SiteArgument = "trieste",
    weather: options.WeatherFile = None,
    prices: options.PricesFile = None,
    draws: options.DrawsFile = None,
    draws_minutes: options.DrawsMinutes = None,
    first: options.FirstDay = None,
    last: options.LastDay = None,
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
    seed: options.Seed = 0,
    out: options.OutFolder = None,
    overrides: options.Overrides = None,
    as_json: options.AsJson = False,
    weather_column: file_options.WeatherColumn = None,
    weather_timezone: file_options.WeatherTimezone = None,
    weather_unit: file_options.WeatherUnit = None,
    weather_date_order: file_options.WeatherDateOrder = None,
    weather_decimal: file_options.WeatherDecimal = None,
    weather_encoding: file_options.WeatherEncoding = None,
    prices_column: file_options.PricesColumn = None,
    prices_timezone: file_options.PricesTimezone = None,
    prices_unit: file_options.PricesUnit = None,
    prices_date_order: file_options.PricesDateOrder = None,
    prices_decimal: file_options.PricesDecimal = None,
    prices_encoding: file_options.PricesEncoding = None,
) -> None:
    """Run a season in closed loop on a simulated plant. Without files, the season is synthetic."""
    from drivers.feeds.options import ReadOptions
    from drivers.files.export import prepare_folder, write_csv, write_json
    from heatflex.seasons import load_season
    from heatflex.sites import load_site
    from sim_plant.closed_loop import Setup
    from sim_plant.replay import run_replay

    settings = load_site(site, overrides or ())
    weather_says = weather_column, weather_timezone, weather_unit, weather_date_order, weather_decimal
    prices_say = prices_column, prices_timezone, prices_unit, prices_date_order, prices_decimal
    season = load_season(
        settings,
        weather,
        prices,
        options.day_of(first),
        options.day_of(last),
        seed,
        ReadOptions(*weather_says, weather_encoding, prefix="--weather-"),
        ReadOptions(*prices_say, prices_encoding, prefix="--prices-"),
        draws,
        draws_minutes,
    )
    for note in season.notes:
        remark(f"note: {note}")
    if out:
        prepare_folder(out)
    setup = Setup(controller, foresight, plant, seed, faults)
    with progress_bar("Replaying") as on_progress:
        result = run_replay(settings, season.scenario, season.start, season.end, setup, on_progress)
    summary = {**result.summary(), "notes": list(season.notes)}
    if out:
        source = "synthetic" if season.scenario.synthetic else "files"
        write_csv(out / "steps.csv", [{**step.to_row(), "data": source} for step in result.steps])
        write_json(out / "summary.json", summary)
        remark(f"wrote steps.csv and summary.json to {out}")
    if as_json:
        print_json(summary)
    else:
        _show(summary, season.start, season.end, settings.zone)


def _show(summary: dict[str, Any], start: datetime, end: datetime, zone: ZoneInfo) -> None:
    first, last = (moment.astimezone(zone).date() for moment in (start, end - timedelta(seconds=1)))
    rows = [
        ("Cost", f"{summary['cost']:.2f}", summary["currency"]),
        ("Heat demand", f"{summary['heat_demand_kwh']:.0f}", "kWh"),
        ("Unmet heat", f"{summary['unmet_heat_kwh']:.1f}", "kWh"),
        ("Heat pump's share", f"{100 * summary['heat_pump_share']:.1f}", "%"),
        ("Electricity", f"{summary['electricity_kwh']:.0f}", "kWh"),
        ("Gas", f"{summary['gas_kwh']:.0f}", "kWh"),
        ("Primary energy", f"{summary['primary_energy_kwh']:.0f}", "kWh"),
        ("CO2", f"{summary['co2_kg']:.0f}", "kg"),
        ("Tank losses", f"{summary['tank_loss_kwh']:.0f}", "kWh"),
        ("Energy balance error", f"{abs(summary['energy_balance_error_kwh']):.3f}", "kWh"),
        ("Compressor starts", f"{summary['starts']}", ""),
        ("Steps in fallback", f"{summary['fallback_steps']}", f"of {summary['steps']}"),
    ]
    if summary["hot_water_kwh"]:
        rows.insert(2, ("Of that, hot water", f"{summary['hot_water_kwh']:.0f}", "kWh"))
        rows.insert(4, ("Tank too cold for the taps", f"{summary['cold_minutes_per_day']:.2f}", "min a day"))
    if summary["events"]:
        rows.append(("Demand-response events", f"{summary['events']}", ""))
        rows.append(("Reduced in events", f"{summary['event_energy_reduced_kwh']:.1f}", "kWh"))
    if summary["faults"]:
        rows.append(("Faults injected", f"{sum(summary['faults'].values())}", ""))
    figures = table(("", "", ""), rows)
    figures.columns[2].justify = "left"
    screen = console()
    screen.print(f"{summary['site']}, {first} to {last}, on {summary['data']}")
    screen.print(
        f"{summary['controller']} control, {summary['foresight']} foresight, {summary['plant']} plant"
    )
    screen.print(figures)
