"""Sites with devices that take signals, in closed loop."""

import re
from datetime import date, timedelta

import pytest

from controller.core import Event
from controller.flexibility.book import make_book
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.replay import run_replay
from tests.support.commands import heatflex, heatflex_json
from tests.support.devices import SG_READY, device_setting

DAY, HOUR = date(2025, 1, 15), timedelta(hours=1)
BOILER = device_setting("ems-esp")


def replayed(*settings, preset="trieste", days=1, **setup):
    site = load_site(preset, settings)
    season = load_season(site, first=DAY, last=DAY + timedelta(days - 1))
    return run_replay(site, season.scenario, season.start, season.end, Setup(**setup)).summary()


def loop_of(*settings, hour=8, make_book=None, **setup):
    site = load_site("trieste", ["heat_pump.cutoff_c=-20", *settings])
    season = load_season(site, first=DAY, last=DAY + timedelta(1))
    return ClosedLoop(site, season.scenario, Setup(**setup), season.start + hour * HOUR, make_book)


def assert_within_limits(use):
    assert use["most_writes_in_a_day"] <= 48
    assert use["most_blocks_in_a_day"] <= 3
    assert use["longest_block_minutes"] <= 120


def test_the_thermostat_fallback_leaves_the_pump_alone():
    result = replayed(SG_READY, controller="thermostat")
    assert result["devices"]["heat_pump"]["writes"] == 0
    assert result["cost"] == pytest.approx(replayed(controller="thermostat")["cost"])


@pytest.mark.parametrize(
    "settings", [(BOILER,), ("tank=null", BOILER), ("boiler=null", "heat_pump.max_heat_kw=9")]
)
def test_the_house_stays_warm_on_the_realistic_plant(settings):
    result = replayed(SG_READY, "heat_pump.cutoff_c=-20", *settings, plant="realistic", foresight="realistic")
    assert result["unmet_heat_kwh"] < 0.01
    assert_within_limits(result["devices"]["heat_pump"])


def test_an_on_off_boiler_gives_a_part_of_the_load_as_a_part_of_the_time():
    direct, switched = replayed(), replayed(BOILER)
    assert switched["boiler_kwh"] == pytest.approx(direct["boiler_kwh"], rel=0.05, abs=1)
    assert switched["cost"] == pytest.approx(direct["cost"], rel=0.02)


def test_a_request_for_a_long_stop_gets_no_more_than_the_limits_allow():
    loop = loop_of(SG_READY, "tank=null")
    loop.observations.request(Event("long", loop.now, loop.now + 5 * HOUR, 0.0), loop.now)
    ticks = [loop.tick() for _ in range(60)]
    signals = [tick.report.state.signals["heat_pump"] for tick in ticks]
    assert signals == ["block"] * 24 + ["normal"] * 24 + ["block"] * 12
    assert "block is outside the device's limits" in ticks[30].report.state.reason


def test_an_accepted_offer_is_delivered():
    def book(response, _):
        return make_book(loop.planner, response, [])

    loop = loop_of(SG_READY, "tariff.gas_per_kwh=0.2", "controller.horizon_hours=6", make_book=book)
    offer = max((o for o in loop.tick().report.book.offers if o.start > loop.now), key=lambda o: o.energy_kwh)
    loop.observations.accept_offer(offer.id)
    results = []
    while loop.now <= offer.end:
        tick = loop.tick()
        results += tick.report.results
        assert not (offer.start <= tick.start < offer.end and tick.flows.electricity_kwh)
    assert [result["status"] for result in results] == ["accepted", "delivered"]


def test_replay_shows_writes_and_blocks():
    output = heatflex(
        "replay",
        "--from",
        DAY,
        "--to",
        DAY,
        "--set",
        SG_READY,
        "--set",
        "tank=null",
        "--set",
        "tariff.spot_factor=20",
    ).stdout
    assert re.search(r"Writes to the heat pump +[2-6] +\(at most [2-6] a day\)", output)
    assert re.search(r"Longest block +120 +min", output)


@pytest.mark.slow
def test_the_limits_and_the_warmth_hold_through_faults():
    result = replayed(SG_READY, BOILER, days=5, plant="realistic", foresight="realistic", fault_rate=0.2)
    assert result["fallback_steps"] > 0
    assert result["unmet_heat_kwh"] < 0.01
    assert_within_limits(result["devices"]["heat_pump"])


@pytest.mark.slow
def test_sg_ready_keeps_two_thirds_of_the_seasons_saving(test_data):
    direct, thermostat = 496.5, 590.5  # the reference figures of the generic driver
    files = (f"--{name}={test_data / 'trieste' / name}.csv" for name in ("weather", "prices"))
    result = heatflex_json("replay", *files, "--from", "2016-10-15", "--to", "2017-04-15", "--set", SG_READY)
    assert (thermostat - result["cost"]) / (thermostat - direct) >= 2 / 3
    assert result["unmet_heat_kwh"] == 0
    assert_within_limits(result["devices"]["heat_pump"])
