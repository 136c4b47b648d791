"""A home whose battery keeps its own controls, under three site files."""

from dataclasses import replace
from datetime import timedelta

from heatflex.sites import load_site
from sim_plant.hindsight.period import Period
from sim_plant.scenarios.scenario import local_midnight
from tests.support.fortnights import GERMAN, PLACES, TIMED_FEE, run, winter
from tests.support.setpoint_sites import taking

FEED_IN = ("tariff.export_spot_factor=0", "tariff.export_per_kwh=0.08")
TARIFFS = {"flat": ("tariff.spot_factor=0", "tariff.fixed_per_kwh=0.32"), "timed": (*GERMAN, TIMED_FEE)}
TANK = (
    "building.mass=null",
    "cylinder=null",
    "hot_water=null",
    "tank={volume_l: 800, supply_c: 40, max_c: 60}",
)
PUMPS = {
    "kW": (),
    "tank": TANK,
    "signals": ("heat_pump.device={profile: sg-ready-shelly, parameters: {topic: cellar}}",),
    "temperatures": (),
}
FILES = {"watched": "battery.steered=false", "ignored": "battery.steered=true", "left out": "battery=null"}
_HOME = ("car=null", "pv.peak_kw=9", "battery.capacity_kwh=10", "battery.wear_per_kwh=0", *FEED_IN)
_HOURLY = ("controller.step_minutes=60", "controller.solve_deadline_seconds=60")


def with_pump(site, pump):
    return taking(site, "curve_shift_k", "hot_water_c") if pump == "temperatures" else site


def site_of(pump, tariff, *overrides):
    site = load_site(
        "home", [*PLACES["berlin"], *_HOME, *_HOURLY, *PUMPS[pump], *TARIFFS[tariff], *overrides]
    )
    return with_pump(site, pump)


def days_from(data, first_day, days):
    start = local_midnight(first_day, site_of("kW", "flat").zone)
    return replace(winter(data, "berlin"), start=start, end=start + timedelta(days))


def net_cost(replay, season):
    """The bill, less the value of what the stores have gained. Also the replay's summary."""
    summary, due = replay.summary(), replay.disinfect_by
    site = replay.site.model_copy(update={"battery": site_of("kW", "flat").battery})
    period = Period.of(site, season.scenario, season.start, season.end)
    return summary["cost"] - period.end_value(replay.gained, due.timestamp() if due else None)


def replayed(pump, tariff, file, season, setup):
    """Whatever the file says, the battery follows no command."""
    return run(site_of(pump, tariff, FILES[file]), season, setup, site_of(pump, tariff, FILES["watched"]))
