"""What `import heatflex` offers. Results are the documents that the commands print with `--json`."""

import csv
import logging
from collections.abc import Iterable, Mapping
from dataclasses import replace
from datetime import date
from os import PathLike
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Literal, get_args

from controller.errors import InputError
from controller.settings.site import Site
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from heatflex.control import Controller
from heatflex.day_ahead import DayAhead, plan_from_file
from heatflex.day_start import Start
from heatflex.own_season import own_season
from heatflex.reports.savings import savings_summary
from heatflex.seasons import SeasonRequest, load_season
from heatflex.sites import as_site, load_site
from sim_plant.closed_loop import ControllerKind, Setup
from sim_plant.hindsight.share import replay_with_hindsight
from sim_plant.plant.controls.makes import ControlsKind
from sim_plant.plant.fittings import meters_named
from sim_plant.plant.machines import PumpKind
from sim_plant.plant.plant import PlantKind
from sim_plant.replay import replay_with_baseline, run_replay
from sim_plant.savings.estimate import estimate_savings
from sim_plant.scenarios.foresight import Foresight

__all__ = [
    "Controller",
    "InputError",
    "ReadOptions",
    "Site",
    "load_site",
    "offers",
    "plan",
    "replay",
    "savings",
]

File = str | PathLike[str]
Rows = Iterable[Mapping[str, Any]]
Method = Literal["heatflex", "you2021"]

log = logging.getLogger("heatflex")


def plan(
    site: Site | File,
    forecast: File | Rows,
    *,
    tank_c: float | None = None,
    room_c: float | None = None,
    cylinder_c: float | None = None,
    battery_percent: float | None = None,
    car_percent: float | None = None,
    peak_kw: float = 0.0,
    reading: ReadOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """The cheapest plan for a forecast, which is a file or its rows."""
    start = Start(tank_c, room_c, cylinder_c, battery_percent, car_percent)
    return _planned(site, forecast, start, reading, peak_kw).plan.to_json()


def offers(
    site: Site | File,
    forecast: File | Rows,
    *,
    tank_c: float | None = None,
    room_c: float | None = None,
    cylinder_c: float | None = None,
    battery_percent: float | None = None,
    car_percent: float | None = None,
    peak_kw: float = 0.0,
    reading: ReadOptions = NO_OPTIONS,
    method: Method = "heatflex",
) -> dict[str, Any]:
    """The priced offers against that plan."""
    _check_choice("method", method, Method)
    start = Start(tank_c, room_c, cylinder_c, battery_percent, car_percent)
    return _planned(site, forecast, start, reading, peak_kw).offers(method).to_json()


def replay(
    site: Site | File = "trieste",
    *,
    weather: File | None = None,
    prices: File | None = None,
    irradiance: File | None = None,
    draws: File | None = None,
    export_prices: File | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    controller: ControllerKind = "mpc",
    foresight: Foresight = "perfect",
    plant: PlantKind = "ideal",
    pump: PumpKind = "site",
    controls: ControlsKind | None = None,
    strength: float = 1.0,
    valves_c: float | None = None,
    meters: str = "all",
    seed: int = 0,
    hindsight: bool = False,
    baseline: bool = False,
    weather_reading: ReadOptions = NO_OPTIONS,
    prices_reading: ReadOptions = NO_OPTIONS,
    irradiance_reading: ReadOptions = NO_OPTIONS,
    export_prices_reading: ReadOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """A season in closed loop, with each step under `rows`. Without files it is synthetic.

    With `hindsight`, that key holds the result as a share of the saving that was possible. With
    `baseline`, that key holds the figures of the devices' own controls.
    """
    setup = _setup(controller, foresight, plant, seed, pump, controls, strength, valves_c, meters)
    site = as_site(site)
    season = load_season(
        site,
        _path(weather),
        _path(prices),
        _day("first", first),
        _day("last", last),
        seed,
        weather_reading,
        prices_reading,
        _path(draws),
        irradiance=_path(irradiance),
        irradiance_options=irradiance_reading,
        export_prices=_path(export_prices),
        export_options=export_prices_reading,
    )
    run = replay_with_baseline if baseline and controller == "mpc" else run_replay
    run = replay_with_hindsight if hindsight else run
    result = run(site, season.scenario, season.start, season.end, setup)
    return {**result.summary(), "notes": list(season.notes), "rows": [step.to_row() for step in result.steps]}


def savings(
    site: Site | File = "trieste",
    *,
    weather: File | None = None,
    prices: File | None = None,
    irradiance: File | None = None,
    draws: File | None = None,
    export_prices: File | None = None,
    first: date | str | None = None,
    last: date | str | None = None,
    foresight: Foresight = "realistic",
    plant: PlantKind = "realistic",
    pump: PumpKind = "site",
    controls: ControlsKind | None = None,
    strength: float = 1.0,
    valves_c: float | None = None,
    meters: str = "all",
    seed: int = 0,
    effort: float = 1.0,
    synthetic: bool = False,
    weather_reading: ReadOptions = NO_OPTIONS,
    prices_reading: ReadOptions = NO_OPTIONS,
    irradiance_reading: ReadOptions = NO_OPTIONS,
    export_prices_reading: ReadOptions = NO_OPTIONS,
) -> dict[str, Any]:
    """What heatflex saves against the devices' own controls, at equal comfort, and the range of that.

    Without files it takes the daemon's records, or asks the site's feeds for their history.
    """
    setup = _setup("mpc", foresight, plant, seed, pump, controls, strength, valves_c, meters)
    if not 1 <= effort <= 1000:
        raise InputError(f"effort must be from 1 to 1000 (got {effort!r})")
    request = SeasonRequest(
        _path(weather),
        _path(prices),
        _day("first", first),
        _day("last", last),
        seed,
        weather_reading,
        prices_reading,
        _path(draws),
        irradiance=_path(irradiance),
        irradiance_options=irradiance_reading,
        export_prices=_path(export_prices),
        export_options=export_prices_reading,
    )
    own = own_season(as_site(site), request, synthetic=synthetic)
    span = own.season.scenario, own.season.start, own.season.end
    return savings_summary(estimate_savings(own.site, *span, setup, tuple(own.learned), effort), own)


def _setup(
    controller: ControllerKind,
    foresight: Foresight,
    plant: PlantKind,
    seed: int,
    pump: PumpKind,
    controls: ControlsKind | None,
    strength: float,
    valves_c: float | None,
    meters: str,
) -> Setup:
    _check_choice("controller", controller, ControllerKind)
    _check_choice("foresight", foresight, Foresight)
    _check_choice("plant", plant, PlantKind)
    _check_choice("pump", pump, PumpKind)
    setup = Setup(controller, foresight, plant, seed, pump=pump, meters=meters_named(meters))
    return replace(setup, controls=controls, strength=strength, valves_c=valves_c)


def _planned(
    site: Site | File, forecast: File | Rows, start: Start, reading: ReadOptions, peak_kw: float
) -> DayAhead:
    """Rows pass through a file, so that they meet the same checks as one."""
    site = as_site(site)
    if isinstance(forecast, str | PathLike):
        return plan_from_file(site, Path(forecast), start, reading, log.info, peak_kw)
    rows = list(forecast)
    if not rows or not all(isinstance(row, Mapping) for row in rows):
        raise InputError("forecast: give a file, or rows that each map time, outdoor_c and price to a value")
    with TemporaryDirectory() as folder:
        path = Path(folder) / "forecast.csv"
        with path.open("w", encoding="utf-8", newline="") as file:
            writer = csv.DictWriter(file, list({name: None for row in rows for name in row}))
            writer.writeheader()
            writer.writerows(rows)
        try:
            return plan_from_file(site, path, start, reading, log.info, peak_kw)
        except InputError as error:
            raise InputError(str(error).replace(str(path), "forecast (its first row is line 2)")) from None


def _path(file: File | None) -> Path | None:
    return None if file is None else Path(file)


def _day(name: str, day: date | str | None) -> date | None:
    try:
        return date.fromisoformat(day) if isinstance(day, str) else day and date(day.year, day.month, day.day)
    except ValueError:
        raise InputError(f"{name} must be a day such as 2017-01-31 (got {day!r})") from None


def _check_choice(name: str, value: str, choices: Any) -> None:
    if value not in get_args(choices):
        raise InputError(f"{name} must be one of {', '.join(get_args(choices))} (got {value!r})")
