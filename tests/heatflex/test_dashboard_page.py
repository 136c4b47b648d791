"""The page in headless Chromium, against the running demo."""

import json
import os
import pty
import re
import subprocess
from contextlib import closing
from datetime import timedelta

import pytest
from playwright.sync_api import expect

from drivers.mqtt.embedded import free_port
from heatflex.demo.rig import running_rig
from heatflex.sites import load_site
from tests.support.brokers import Peer, wait_for
from tests.support.browser import Visit, chromium, needs_chromium
from tests.support.commands import HEATFLEX
from tests.support.dashboard import Watched

pytestmark = pytest.mark.slow

MARKUP = '<img src=x onerror="window.spoilt=1"><b>&amp;%{y}'
DEAR = "tariff.spot_factor=30"  # so that no plan runs the pump


@pytest.fixture(scope="module")
def browser():
    with chromium() as started:
        yield started


@pytest.fixture(scope="module")
def demo(browser):
    site = load_site("trieste", [DEAR, f"dashboard.title={json.dumps(MARKUP)}", "site.currency=<i>"])
    with running_rig(site, free_port(), speed=400, hours=24 * 5, seed=0) as rig:
        wait_for(lambda: rig.plans)
        with closing(Visit(browser, rig.dashboard.address, timezone_id="Asia/Tokyo")) as visit:
            yield rig, visit


@pytest.fixture
def page(demo):
    rig, visit = demo
    yield visit.page
    assert visit.complaints == []
    assert [url for url in visit.requested if not url.startswith(rig.dashboard.address)] == []


@pytest.fixture
def rig(demo):
    return demo[0]


@needs_chromium
def test_the_plots_hold_data_and_the_clock_runs_in_the_sites_zone(page, rig):
    expect(page.locator("#notice")).to_contain_text("synthetic")
    expect(page.locator("#timeline h3")).to_have_text([re.compile(t) for t in ("price", "Heat", "Tank")])
    tank = page.locator("#timeline .plot").last
    expect(tank.locator(".scatterlayer .trace")).to_have_count(4)
    drawn = tank.evaluate("plot => Object.fromEntries(plot.data.map(trace => [trace.name, trace.y]))")
    assert len(drawn["Planned"]) >= 24
    measured_c = [value for value in drawn["Measured"] if value is not None]
    assert 30 < min(measured_c) <= max(measured_c) < 65
    for plot in page.locator("#timeline .plot").all():
        assert plot.locator("path.js-line").evaluate_all("all => all.some(line => line.getBBox().width > 99)")
    expect(page.locator("#savings-plot .bars .point")).not_to_have_count(0)
    expect(page.locator("#offers tbody tr")).to_have_count(8)

    before = rig.peer.now.astimezone(rig.site.zone)
    local = (before + timedelta(minutes=minutes) for minutes in range(5, 7 * 60))  # Tokyo is 8 hours ahead
    expect(page.locator("#clock")).to_have_text(re.compile("|".join(f"{at:%-d %b %H:%M}" for at in local)))


@needs_chromium
def test_boost_by_keyboard_starts_the_plants_pump_and_ending_it_stops_it(page, rig):
    wait_for(lambda: rig.state.level == "plan" and rig.peer.telemetry["heat_pump_kw"] == 0)
    before_c = rig.plant.tank_c
    page.locator("#boost-minutes").focus()
    for key in ("End", "Tab", "Enter"):
        page.keyboard.press(key)
    expect(page.locator("#why")).to_contain_text("Boosting until")
    wait_for(lambda: rig.plant.tank_c > before_c + 3, seconds=90)
    expect(page.locator("[data-name=heat_pump_kw].tile")).to_contain_text("running")
    page.get_by_role("button", name="End boost").press("Enter")
    expect(page.locator("#why")).not_to_contain_text("Boosting")
    wait_for(lambda: rig.peer.telemetry["heat_pump_kw"] == 0)


@needs_chromium
def test_a_stale_sensor_is_shown_until_it_is_back(page, rig, monkeypatch):
    readings, row = rig.plant.readings, page.locator("#health [data-name=tank_c]")
    with monkeypatch.context() as patch:
        patch.setattr(
            rig.plant, "readings", lambda c: {k: v for k, v in readings(c).items() if k != "tank_c"}
        )
        expect(row).to_contain_text("stale")
        expect(page.locator("#why")).to_contain_text("the tank's temperature is stale")
        expect(page.locator(".tile[data-name=tank_c]")).to_contain_text("no reading")
    expect(row).to_have_attribute("data-status", "ok")


@needs_chromium
def test_markup_in_the_title_the_currency_and_an_event_id_stays_text(page, rig):
    start, end = ((rig.peer.now + timedelta(hours=hours)).isoformat() for hours in (-1, 100))
    with Peer(rig.site.mqtt.port) as peer:
        peer.send("in/event", {"id": MARKUP, "start": start, "end": end, "max_electric_kw": 5})
        expect(page.locator("#deliveries")).to_contain_text(MARKUP)
    page.locator("#timeline").press("Shift+ArrowRight")
    expect(page.locator("#cursor-note")).to_contain_text(MARKUP)
    assert (page.locator("h1").inner_text(), page.title()) == (MARKUP, f"{MARKUP} · heatflex")
    expect(page.locator("#timeline h3").first).to_contain_text("<i>/kWh")
    assert page.evaluate("[document.images.length, window.spoilt ?? 0]") == [0, 0]


@needs_chromium
def test_away_is_in_the_sites_time_and_off_needs_a_yes(page, rig):
    page.get_by_label("Time of return").fill("2017-03-10T17:30")
    page.get_by_role("button", name="Set").click()
    expect(page.locator("#badges")).to_contain_text("Away until Fri 10 Mar 17:30")
    wait_for(lambda: str(rig.state.wishes.away_until) == "2017-03-10 16:30:00+00:00")
    page.get_by_role("button", name="Off").click()  # the question is dismissed
    page.get_by_role("button", name="I am back").click()
    wait_for(lambda: rig.state.wishes.away_until is None)
    assert rig.state.wishes.mode == "active"
    page.get_by_role("button", name="Shadow").click()
    expect(page.locator("#savings-tiles")).to_contain_text("would have saved")
    wait_for(lambda: rig.peer.telemetry["setpoint_kw"] is None)
    page.get_by_role("button", name="Active").click()
    expect(page.get_by_role("button", name="Active")).to_have_attribute("aria-pressed", "true")


@needs_chromium
def test_a_dark_phone_gets_dark_plots_and_nothing_wider_than_itself(page):
    page.set_viewport_size({"width": 340, "height": 700})
    page.emulate_media(color_scheme="dark")
    paper = page.locator("#timeline .main-svg").first
    expect(paper).to_have_css("background-color", "rgb(27, 33, 42)")
    wait_for(lambda: page.evaluate("document.documentElement.scrollWidth") <= 340)


@needs_chromium
def test_a_token_is_asked_for_once_and_a_refusal_and_a_lost_daemon_are_shown(browser, tmp_path, monkeypatch):
    monkeypatch.setenv("HEATFLEX_DASHBOARD_TOKEN", token := "0123456789abcdef")
    home = Watched(tmp_path, "tank=null", "mode=shadow")
    with closing(Visit(browser, home.dashboard.listener.address)) as visit:
        page = visit.page
        with closing(home):
            home.step(outdoor_c=5)
            for typed, where, says in (("wröng", "#login", "not the token"), (token, "#why", "Would be")):
                page.get_by_label("Token").fill(typed)
                page.keyboard.press("Enter")
                expect(page.locator(where)).to_contain_text(says)
            page.reload()
            expect(page.get_by_role("button", name="Active")).to_be_disabled()
            page.get_by_label("Time of return").fill("2020-01-01T00:00")
            page.get_by_role("button", name="Set").click()
            answer = page.locator("#answer")
            wait_for(
                lambda: home.dashboard.drain(home.observations, home.now) or "Ref" in answer.inner_text()
            )
            expect(answer).to_contain_text("within the coming year")
        expect(page.locator("#trouble")).to_contain_text("These figures are from Thu 15 Jan 08:00")


def test_the_demo_prints_its_address_and_opens_it_only_in_a_terminal(tmp_path):
    (opener := tmp_path / "opener").write_text(f'#!/bin/sh\necho "$1" >>{tmp_path}/opened\n')
    opener.chmod(0o755)
    environment = {**os.environ, "DISPLAY": ":none", "BROWSER": str(opener)}
    command, (ours, theirs) = [*HEATFLEX, "demo", "--hours=0.2", "--set=tank=null"], pty.openpty()
    options = {"stderr": subprocess.PIPE, "text": True, "env": environment, "check": True, "timeout": 120}
    subprocess.run(command, stdin=subprocess.DEVNULL, stdout=subprocess.DEVNULL, **options)
    with open(ours, "rb"), open(theirs, "wb") as terminal:  # noqa: PTH123
        environment["TERM"] = "dumb"  # so that little is written, as nobody reads it
        said = subprocess.run(command, stdin=terminal, stdout=terminal, **options).stderr
    (address,) = re.findall(r"The dashboard is at (http://127\.0\.0\.1:\d+/)", said)
    wait_for(lambda: (tmp_path / "opened").exists() and (tmp_path / "opened").read_text() == f"{address}\n")
