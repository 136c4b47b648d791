"""What the dashboard's API says, against figures worked out by hand."""

import re
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest

from controller.accounting.ledger import StepRecord
from controller.core import Event, Series
from controller.report import Report
from tests.support.cases import MIDNIGHT
from tests.support.dashboard import Watched

HOUR = timedelta(hours=1)
PEAK = [0.02] * 18 + [0.06] * 6  # mean 0.03 and deviation 0.01732, so the threshold is 3.4 x 0.04732
NO_TANK = ("tank=null", "building.design_load_kw=3")  # the house takes 2.133 kW at 5 °C


@pytest.fixture
def watch(tmp_path):
    made = []
    yield lambda *overrides, **options: made.append(Watched(tmp_path, *overrides, **options)) or made[-1]
    for home in made:
        home.close()


def curves(home):
    """By panel and name, with times in hours from midnight."""
    return {
        (panel["title"], series["name"]): [
            ((at - MIDNIGHT.timestamp()) / 3600, value) for at, value in series["points"]
        ]
        for panel in home.get("timeline")["panels"]
        for series in panel["series"]
    }


def test_the_timeline_has_the_price_with_its_threshold_and_its_estimated_part(watch):
    home = watch(spot=PEAK)
    home.step(tank_c=50, outdoor_c=5)
    found = curves(home)
    assert found["Electricity price", "Published"] == [(0, 0.068), (18, 0.204), (24, None)]
    assert found["Electricity price", "Threshold"] == [(0, 0.16089), (24, None)]
    assert found["Electricity price", "Estimated"] == [(24, 0.068), (32, None)]
    assert (found["Tank", "Lowest"][0][1], found["Tank", "Highest"][0][1]) == (45, 65)
    assert found["Tank", "Planned"][:2] == [(8, 50), (9, round(home.plan.tank_c[0], 2))]
    assert {title for title, _ in found} == {"Electricity price", "Heat", "Tank"}


def test_the_past_shows_meters_before_setpoints_and_outlasts_a_restart(watch):
    home = watch(*NO_TANK)
    home.step(outdoor_c=5)
    home.run(1, outdoor_c=5)
    home.run(1, outdoor_c=5, heat_pump_kw=1.5)
    assert curves(home)["Heat", "Heat pump"][:3] == [(8, 2.1327), (9, 1.5), (10, 2.1327)]
    home.close()
    home.open()
    home.step(outdoor_c=5)
    assert curves(home)["Heat", "Heat pump"][:2] == [(8, 2.1327), (21, 0)]


def test_shadow_mode_shows_no_setpoint_as_heat_but_what_it_would_have_saved(watch):
    home = watch(*NO_TANK, "mode=shadow", spot=[0.1] * 72)
    home.step(outdoor_c=5)
    home.run(1, outdoor_c=5)
    (day,) = home.get("savings")["days"]
    assert (day["saving"], day["shadow_saving"]) == (0, pytest.approx(0.3432 - 0.1777, abs=2e-4))
    assert curves(home)["Heat", "Boiler"][0] == (9, 2.1327)
    boiler = home.get("state")["tiles"][-1]
    assert (boiler["value"], boiler["note"]) == (None, "would be set to 2.1 kW")


def test_savings_add_up_by_local_day_and_month_with_the_open_step(watch):
    home = watch(*NO_TANK, spot=[0.1] * 72)
    state = home.step(outdoor_c=5)
    for start, saving in (
        ((12, 31, 22), 1.0),
        ((12, 31, 23), 2.0),
    ):  # the second is on New Year's Day in Rome
        record = StepRecord(datetime(2025, *start, tzinfo=UTC), "plan", 1, cost=3.0, saving=saving)
        home.store.save(home.observations.known, home.cycle.memory, Report(state, record=record))
    home.run(1.5, outdoor_c=5)
    savings, today = home.get("savings"), 1.5 * (0.3432 - 0.1777)
    assert {day["period"]: day["saving"] for day in savings["days"]} == pytest.approx(
        {"2025-12-31": 1, "2026-01-01": 2, "2026-01-15": today}, abs=1e-3
    )
    assert [(month["period"], month["hours"]) for month in savings["months"]] == [
        ("2025-12", 1),
        ("2026-01", 2.5),
    ]


def test_heat_that_the_tank_holds_beyond_the_thermostats_is_stated(watch):
    home = watch(hour=22, spot=[0.1] * 72)  # the house takes nothing, so the thermostat leaves its tank alone
    home.step(tank_c=50, outdoor_c=5)
    home.step(15, tank_c=51.7, outdoor_c=5, heat_pump_kw=4)
    savings = home.get("savings")
    assert savings["stored_kwh"] == pytest.approx(1, abs=0.01)
    assert savings["stored_value"] == pytest.approx(
        0.08 / 0.96, rel=0.01
    )  # the boiler is the cheapest source


def test_an_accepted_offer_goes_from_planned_to_delivered_and_outlasts_a_restart(watch):
    home = watch(*NO_TANK, offers=True)
    home.step(outdoor_c=5)
    offer = next(
        offer
        for offer in home.get("offers")["offers"]
        if (offer["start"], offer["end"]) == ("2026-01-15T08:00:00+00:00", "2026-01-15T09:00:00+00:00")
        and offer["energy_kwh"] > 1
    )
    home.observations.accept_offer(offer["id"])
    seen = []
    for hours in (0.25, 1.25, 1):
        home.run(hours, outdoor_c=5)
        seen += [
            (row["id"], row["status"], row["delivered_kwh"]) for row in home.get("deliveries")["deliveries"]
        ]
    stopped_kwh = [None, pytest.approx(1.009 / 2, abs=1e-3), pytest.approx(1.009, abs=1e-3)]
    assert seen == list(zip([offer["id"]] * 3, ("planned", "running", "delivered"), stopped_kwh, strict=True))
    home.close()
    home.open()
    assert [row["status"] for row in home.get("deliveries")["deliveries"]] == ["delivered"]


def test_a_request_beyond_the_plan_is_listed_but_not_drawn(watch):
    home = watch(*NO_TANK)
    home.observations.request(Event("later", home.now + 30 * HOUR, home.now + 31 * HOUR, 0.0), home.now)
    home.step(outdoor_c=5)
    assert [row["id"] for row in home.get("deliveries")["deliveries"]] == ["later"]
    assert home.get("timeline")["events"] == []


def test_each_input_has_its_health_and_a_stale_one_no_value(watch):
    home = watch(spot=[0.02] * 9)
    home.step(tank_c=50, outdoor_c=5, heat_pump_fault=1)
    home.step(10, outdoor_c=5)
    health = {row["name"]: row for row in home.get("state")["health"]}
    assert (health["tank_c"]["age_seconds"], health["heat_pump_fault"]["status"]) == (600, "fault")
    assert health["prices"]["until"] == "2026-01-15T08:00:00+00:00"
    home.run(1, outdoor_c=5)
    state = home.get("state")
    unwell = {row["name"] for row in state["health"] if row["status"] == "stale"}
    assert unwell == {"tank_c", "heat_pump_fault", "prices"}
    assert (state["tiles"][0]["name"], state["tiles"][0]["value"], state["price"]) == ("tank_c", None, None)


def test_a_day_on_which_the_clocks_go_back_has_25_hours_of_one_threshold(watch):
    home, start = watch(*NO_TANK), datetime(2026, 10, 24, 22, tzinfo=UTC)
    home.now = start + 10 * HOUR
    home.observations.learn_prices(Series.regular(start, 3600, [0.02] * 20 + [0.07] * 5), home.now)
    home.step(outdoor_c=5)
    (first, level), (last, _) = curves(home)["Electricity price", "Threshold"]
    assert (last - first, level) == (25, pytest.approx(3.4 * 0.05))


def test_metrics_are_in_the_text_format_and_all_in_the_manual(watch):
    home = watch(offers=True)
    home.observations.note('odd "name"\\\n', "is refused")
    home.step(tank_c=50, outdoor_c=5)
    reply, label = home.web.get("metrics"), r'[a-z_]+="(?:[^"\\\n]|\\["\\n])*"'
    assert reply.headers["content-type"].startswith("text/plain; version=0.0.4")
    lines = [line for line in reply.text.splitlines() if not line.startswith("#")]
    samples = dict(re.fullmatch(rf"(\w+\{{{label}(?:,{label})*\}}) (\S+)", line).groups() for line in lines)
    assert len(samples) == len(lines)
    assert float(samples['heatflex_reading{site="trieste",input="tank_c"}']) == 50
    assert float(samples['heatflex_price_per_kwh{site="trieste"}']) == pytest.approx(0.068)
    names = re.findall(r"^# TYPE heatflex_(\w+) (?:gauge|counter)$", reply.text, re.M)
    assert {f"heatflex_{name}" for name in names} == {key.partition("{")[0] for key in samples}
    manual = (Path(__file__).parents[2] / "docs/dashboard.md").read_text()
    assert [name for name in names if f"`{name}`" not in manual] == []


def test_health_turns_when_cycles_stop_or_fail(watch, monkeypatch):
    home = watch(*NO_TANK)

    def health():
        reply = home.web.get("healthz")
        return reply.status_code, reply.json()["status"]

    assert health() == (503, "starting")
    assert home.get("plan")["steps"] == home.get("offers")["offers"] == home.get("timeline")["panels"] == []
    home.step(outdoor_c=5)
    assert health() == (200, "ok")
    home.dashboard.show_hand_back(home.report)
    assert health() == (503, "failing")
    monkeypatch.setattr("heatflex.dashboard.documents.uptime_s", lambda: 1e12)
    assert health() == (503, "stalled")


def test_a_model_with_a_fixed_efficiency_warns_that_its_estimate_is_too_kind(watch):
    fixed = watch("heat_pump.cop_follows_water=false", site="munich")
    assert "can be a loss" in fixed.get("savings")["caution"]
    assert watch(site="munich").get("savings")["caution"] is None
    assert watch().get("savings")["caution"] is None


@pytest.mark.slow
def test_a_largest_shift_shows_each_of_its_stores_and_a_saving(watch):
    home = watch("controller.step_minutes=60", site="home")
    readings = {
        "room_c": 20.5,
        "cylinder_c": 50,
        "battery_percent": 40,
        "car_percent": 60,
        "car_connected": 0,
    }
    for minutes in (0, 15):
        home.step(minutes, outdoor_c=5, **readings)
    found, savings = curves(home), home.get("savings")
    assert {title for title, _ in found} > {"Rooms", "Hot water", "Charge", "Electricity"}
    assert found["Rooms", "Lowest"][:3] == [(8, 20), (22.5, 18), (30.5, 20)]
    assert found["Charge", "Battery, planned"][0] == (8.25, 40)
    assert home.get("state")["tiles"][-1]["note"] == "not plugged in"
    assert savings["unavailable"] is None
    saved = home.report.state.account.saving
    assert [(day["saving"], day["shadow_saving"]) for day in savings["days"]] == [(pytest.approx(saved), 0)]
    assert saved != 0
    assert f'saving_estimate{{site="home"}} {saved!r}' in home.web.get("metrics").text
