"""The solves behind the sentence keep nobody waiting, and figures that stand together belong together."""

import threading
from contextlib import closing

import pytest
from playwright.sync_api import expect

from controller.core import Wishes
from controller.solvers.planner import Planner
from heatflex.dashboard.narrator import Narrator
from heatflex.demo.view import so_far
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.brokers import wait_for
from tests.support.browser import Visit, chromium, needs_chromium
from tests.support.dashboard import Watched
from tests.support.devices import SG_READY

PLAIN, REASONED = "Charging the tank.", "Charging the tank: electricity costs 50 % more from 06:00."


@pytest.fixture
def charging():
    bench = Workbench("building.design_load_kw=3", spot=[0.018] * 6 + [0.027] * 66, hour=5)
    return bench.model, bench.step(tank_c=50, outdoor_c=5)


def test_a_slow_solve_delays_only_the_reason_and_is_not_repeated(charging, monkeypatch):
    (model, state), solve, may_end, solves = charging, Planner.solve, threading.Event(), []
    monkeypatch.setattr(Planner, "solve", lambda *given: solves.append(may_end.wait()) or solve(*given))
    with closing(Narrator(model, patience_s=0.01)) as narrator:
        meanwhile = [narrator.sentence(state) for _ in range(3)]
        may_end.set()
        wait_for(lambda: narrator.sentence(state) == REASONED)
    assert (meanwhile, len(solves)) == ([PLAIN] * 3, 2)


def test_it_solves_nothing_while_offers_are_priced(charging):
    model, state = charging
    with closing(Narrator(model, patience_s=0.3)) as narrator:
        narrator.pause()
        assert narrator.sentence(state) == PLAIN
        narrator.resume()
        wait_for(lambda: narrator.sentence(state) == REASONED)


def test_a_solver_that_breaks_costs_only_the_reason(charging, monkeypatch, caplog):
    model, state = charging
    monkeypatch.setattr(Planner, "solve", lambda *_: 1 / 0)
    with closing(Narrator(model, patience_s=60)) as narrator:
        assert narrator.sentence(state) == PLAIN
    assert "control goes on" in caplog.text


def test_the_demo_puts_a_whole_bill_beside_the_whole_home_s_electricity():
    total = {"demand_kwh": 4.0, "unmet_kwh": 0.0, "import_kwh": 12.5, "export_kwh": 1.5}
    assert so_far(load_site("trieste"), 0.3, total) == "4.0 kWh of heat for 0.30 EUR, 0.0 kWh unmet"
    assert so_far(load_site("home"), 2.4, total) == (
        "the whole home's bill is 2.40 EUR, with 12.5 kWh bought and 1.5 kWh sold; "
        "4.0 kWh of heat, 0.0 kWh unmet"
    )


@pytest.mark.slow
@needs_chromium
def test_the_legends_give_the_tiles_figures_and_the_keys_read_a_past_signal(tmp_path):
    settings = ("controller.step_minutes=60", "controller.horizon_hours=8", "car=null", SG_READY)
    readings = {"outdoor_c": 5, "room_c": 21, "cylinder_c": 50, "battery_percent": 60}
    with closing(Watched(tmp_path, *settings, site="home")) as home, chromium() as browser:
        home.observations.wish(Wishes(boost_until=home.now.replace(minute=30)))
        for minutes in (0, 15, 15):
            home.step(minutes, battery_kw=-1.7, heat_pump_kw=3.3, **readings)
        page = (visit := Visit(browser, home.dashboard.listener.address)).page
        expect(page.locator("[data-name=battery_percent].tile")).to_contain_text("giving 1.7 kW")
        expect(page.locator("#timeline")).to_contain_text("Battery giving 1.7")
        expect(page.locator("#timeline")).to_contain_text("Heat pump 3.3")
        page.locator("#timeline").press("ArrowLeft")
        expect(page.locator("#cursor-note")).to_contain_text("08:15")
        expect(page.locator("#timeline")).to_contain_text("Signal boost")
        assert visit.complaints == []
