"""The saving as its users get it: from `Controller`, the daemon and the dashboard."""

import threading
from contextlib import closing
from dataclasses import replace
from datetime import timedelta

import pytest

import heatflex
from controller.twin.twin import Comparing
from drivers.state.reader import HistoryReader
from heatflex.daemon.twin_runner import TwinRunner
from heatflex.seasons import load_season
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.brokers import wait_for
from tests.support.cases import MIDNIGHT
from tests.support.common_home import common_home
from tests.support.dashboard import Watched
from tests.support.twin_trials import REALISTIC, paired, true_saving

NO_TANK = ("tank=null", "building.design_load_kw=3")  # at 5 °C, 0.1777 an hour as gas and 0.3432 by the pump
DEAR = [0.1] * 72
HOUR = timedelta(hours=1)
ROOMS = ("cylinder=null", "hot_water=null", "household=null", "pv=null", "battery=null", "car=null")
SHORT = ("controller.step_minutes=60", "controller.horizon_hours=3", "controller.look_ahead_hours=0")


@pytest.mark.parametrize(("mode", "totals"), [("active", (0.33, 0)), ("shadow", (0, 0.33))])
def test_the_controller_gives_the_saving_at_hourly_steps(mode, totals):
    control = heatflex.Controller(load_site("trieste", [*NO_TANK, f"mode={mode}"]), offers=False)
    prices = [{"start": MIDNIGHT + hour * HOUR, "value": 0.1} for hour in range(48)]
    for hour in (8, 9, 10):
        state = control.step(MIDNIGHT + hour * HOUR, {"outdoor_c": 5, "prices": prices})["state"]
    assert (state["total_saving_estimate"], state["total_shadow_saving"]) == totals


def test_control_goes_on_while_the_twin_s_planner_hangs_and_nothing_is_lost(tmp_path, monkeypatch):
    released, compare = threading.Event(), Comparing.compare
    monkeypatch.setattr(Comparing, "compare", lambda *given: released.wait(30) and compare(*given))
    home = Workbench(*NO_TANK, "mode=shadow", spot=DEAR)
    with closing(TwinRunner(tmp_path / "shadow")) as home.comparer:
        home.restart(None)
        for _ in range(5):
            state = home.step(15, outdoor_c=5)
            home.comparer.wake()
        assert (state.level, state.account.shadow_saving) == ("plan", 0)
        released.set()
        wait_for(lambda: home.comparer.is_idle)
        assert home.step(1, outdoor_c=5).account.shadow_saving == pytest.approx(0.1655, abs=2e-4)
    (sums,) = HistoryReader(tmp_path / "none", tmp_path / "shadow").shadow_sums([(0, 2e9)])
    assert (sums.hours, sums.saving) == pytest.approx((1, 0.1655), abs=2e-4)


def test_the_dashboard_has_the_metered_baseline_and_says_what_has_no_meter(tmp_path):
    with closing(Watched(tmp_path, *NO_TANK, "mode=shadow", spot=DEAR)) as home:
        home.run(1.25, outdoor_c=5, electric_kw=1.5, heat_pump_kw=2.133)
        savings = home.get("savings")
        assert savings["days"][0]["shadow_baseline_cost"] == pytest.approx(savings["days"][0]["cost"])
        assert savings["shadow_notes"] == []
        home.run(1, outdoor_c=5, electric_kw=0, heat_pump_kw=0)
        assert home.get("savings")["shadow_notes"][0].startswith(
            "Of the home's 0.69 EUR, 0.18 come from the model"
        )


@pytest.mark.parametrize(
    ("room_c", "says"), [(18, "below their comfort band, by 1.0 K h"), (24, "above their")]
)
def test_the_dashboard_says_when_the_real_rooms_are_outside_their_band(tmp_path, room_c, says):
    with closing(Watched(tmp_path, *ROOMS, *SHORT, "mode=shadow", site="home")) as home:
        home.run(0.75, outdoor_c=5, room_c=room_c, electric_kw=1)
        assert says in home.get("savings")["shadow_notes"][0]


@pytest.mark.slow
def test_a_daemon_without_a_dashboard_estimates_in_shadow_mode(lab, peer):
    settings = [*NO_TANK, "mode=shadow", "dashboard.enabled=false"]
    daemon = lab.start("run", "--clock=plant", settings=settings)
    wait_for(lambda: "waiting for the time" in daemon.output)
    lab.start("plant", "--speed=1800", "--hours=12", "--start=2017-02-18T08:00:00+01:00", settings=NO_TANK)
    state = peer.wait("state", lambda state: state["total_shadow_saving"] > 0, seconds=60)
    assert (state["total_saving_estimate"], state["problems"].get("saving")) == (0, None)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site_with", "wrong", "days"),
    [
        (lambda *more: load_site("trieste", more), "heat_pump.carnot_efficiency=0.37", 3),
        (lambda *more: common_home("cylinder.legionella=null", *more), "heat_pump.carnot_efficiency=0.5", 2),
    ],
    ids=["trieste", "common"],
)
def test_with_a_wrong_cop_the_estimate_is_near_the_true_saving_of_paired_runs(site_with, wrong, days):
    """The bound is a third of what the COP's error does to the cost."""
    hourly, start = (
        ("controller.step_minutes=60", "controller.solve_deadline_seconds=60"),
        MIDNIGHT + 240 * HOUR,
    )
    site, end = site_with(*hourly, wrong), start + timedelta(days)
    scenario = load_season(site, first=start.date(), last=end.date() + timedelta(2)).scenario
    active, own = paired(site, scenario, start, end, replace(REALISTIC, seed=1), site_with(*hourly))
    true = true_saving(active, own)
    assert (active.account.saving, own.account.shadow_saving) == pytest.approx(
        (true, true), abs=0.05 * own.cost
    )
