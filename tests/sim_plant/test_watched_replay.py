from datetime import UTC, date, datetime, timedelta

import numpy as np
import pytest

from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.hindsight.share import replay_with_hindsight
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.replay import run_replay
from tests.support.homes import HEAT_ONLY
from tests.support.watching import PUMPS, with_pump

HEATER = ("cylinder.immersion_steered=false", "cylinder.legionella.programme=tue 02:00")
ALL = ("battery.steered=false", "car.steered=false", *HEATER)
HOURLY = ("controller={step_minutes: 60, horizon_hours: 12}", "controller.solve_deadline_seconds=60")


def two_days(site):
    """Synthetic, from a Monday."""
    season = load_season(site, None, None, date(2017, 2, 6), date(2017, 2, 7))
    return season.scenario, season.start, season.end


def test_the_simulated_programme_starts_by_the_local_clock_and_ends_once_the_water_was_held_hot():
    plant = SimulatedPlant(load_site("home", (*HEAT_ONLY, *HEATER)))
    hours = [datetime(2017, 2, 6, 22, tzinfo=UTC) + timedelta(hours=hour) for hour in range(12)]
    flows = [plant.advance(start, start + timedelta(hours=1), 5.0) for start in hours]
    assert [hour for hour, each in enumerate(flows) if each.cylinder_kwh + each.immersion_kwh] == [3, 4]
    assert sum(each.legionella_cycles for each in flows) == 1


@pytest.mark.slow
@pytest.mark.parametrize("pump", ["kW", "signals", "temperatures"])
def test_a_home_with_all_watched_is_warm_and_its_ledger_is_the_meter_s_bill(pump):
    site, reports = with_pump(load_site("home", (*ALL, *HOURLY, *PUMPS[pump])), pump), []
    replay = run_replay(site, *two_days(site), Setup(), on_report=reports.append)
    summary = replay.summary()
    assert not any(report.state.powers or report.state.heat.immersion_kw for report in reports)
    assert (summary["fallback_steps"], summary["legionella_cycles"]) == (0, 1)
    assert summary["car_shortfall_kwh"] == 0
    assert summary["discomfort_kelvin_hours"] < 1
    last_tick = replay.steps[-1].cost  # at most; the ledger enters a tick in the next cycle
    assert reports[-1].state.account.cost == pytest.approx(summary["cost"], abs=abs(last_tick) / 6 + 0.02)


@pytest.mark.slow
def test_the_pump_keeps_the_import_limit_beside_a_watched_car():
    imports_kw = {}
    for limit_kw in (30, 8.2):
        site = load_site("home", (*ALL, *HOURLY, "battery=null", f"household.import_limit_kw={limit_kw}"))
        replay = run_replay(site, *two_days(site), Setup())
        imports_kw[limit_kw] = np.array([step.flows.import_kwh for step in replay.steps])
        assert replay.summary()["discomfort_kelvin_hours"] < 1
    assert imports_kw[8.2].max() <= 8.2 + 0.01 < imports_kw[30].max()


@pytest.mark.slow
def test_hindsight_bounds_a_home_with_all_watched():
    site = load_site("home", (*ALL, *HOURLY))
    found = replay_with_hindsight(site, *two_days(site), Setup()).hindsight
    assert found["optimum"]["net_cost"] <= found["result"]["net_cost"]
