"""The `munich` preset in Berlin's winter, with households that take baths."""

from datetime import date

import pytest

from drivers.feeds.options import ReadOptions
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.replay import run_replay

JANUARY_AND_FEBRUARY = date(2024, 1, 1), date(2024, 2, 29)
DHWCALC = "dhwcalc-200l-15min.txt"
MISSED = pytest.mark.xfail(reason="docs/results.md has this miss", raises=AssertionError, strict=True)
_RAISED_K = range(12)


def berlin(test_data, days, litres=200, seed=0, draws=None):
    """Real weather and prices. The draws are synthetic, unless `draws` names a profile."""
    folder = test_data / "exports"
    return load_season(
        load_site("munich", [f"hot_water.litres_per_day={litres}"]),
        folder / "open-meteo-berlin-2015-2025.csv",
        folder / "smard-2023-2025.csv",
        *days,
        seed,
        ReadOptions(timezone="UTC"),
        draws=draws and folder / draws,
    )


def on_the_realistic_plant(season, controller, *overrides):
    """The summary. Its cost is less the heat that the tank has gained, at the run's mean cost of heat."""
    setup = Setup(controller, "realistic", "realistic", tank_c=50.0)
    span = season.scenario, season.start, season.end
    result = run_replay(load_site("munich", overrides), *span, setup).summary()
    stored_share = result["stored_heat_change_kwh"] / result["heat_pump_kwh"]
    return result | {"cost": result["cost"] * (1 - stored_share)}


def thermostats(season):
    """From the preset's own up, with its switching points raised by 1 K at a time."""
    for raised_k in _RAISED_K:
        yield raised_k, on_the_realistic_plant(season, "thermostat", f"tank.reserve_k={raised_k}")


def is_as_comfortable(one, other):
    return all(one[key] <= other[key] + 1e-6 for key in ("cold_minutes_per_day", "unmet_heat_kwh"))
