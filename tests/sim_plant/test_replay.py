from datetime import date, timedelta
from types import SimpleNamespace

import pytest

from heatflex.reports.replay import figure_rows
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.electric_stores import TWINS, StoreTwin
from sim_plant.plant.figures import part_figures, totals_json
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.replay import run_replay
from sim_plant.scenarios.synthetic import SEASON
from tests.support.cases import MIDNIGHT


def replay(*overrides, first=date(2017, 2, 1), last=date(2017, 2, 2), folder=None, **setup):
    site = load_site("trieste", overrides)
    files = (folder / "weather.csv", folder / "prices.csv") if folder else (None, None)
    season = load_season(site, *files, first, last)
    return run_replay(site, season.scenario, season.start, season.end, Setup(**setup))


@pytest.mark.parametrize(("day", "hours"), [(date(2016, 10, 30), 25), (date(2017, 3, 26), 23)])
def test_a_day_with_a_clock_change_is_replayed_whole(day, hours):
    summary = replay("demand_response.enabled=true", first=day, last=day, foresight="realistic").summary()
    assert (summary["steps"], summary["fallback_steps"], summary["unmet_heat_kwh"]) == (hours, 0, 0)


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
@pytest.mark.parametrize(
    "parts",
    [["tank=null"], ["boiler=null"], ["tank=null", "boiler=null"], ["heat_pump.min_heat_kw=null"]],
    ids=" ".join,
)
def test_every_kind_of_plant_keeps_the_house_warm(parts, plant):
    summary = replay("heat_pump.max_heat_kw=6", *parts, last=date(2017, 2, 1), plant=plant).summary()
    assert (summary["unmet_heat_kwh"], summary["fallback_steps"]) == (0, 0)
    assert summary["energy_balance_error_kwh"] == pytest.approx(0, abs=1e-6)


def test_run_times_hold_across_plans_in_closed_loop():
    limits = "heat_pump.min_on_minutes=90", "heat_pump.min_off_minutes=60", "controller.step_minutes=30"
    pattern = "".join("#" if step.flows.heat_pump_kwh else "." for step in replay(*limits).steps).strip(".")
    assert len(runs := pattern.replace(".", " ").split()) > 2
    assert min(map(len, runs[:-1])) >= 3
    assert min(map(len, pattern.replace("#", " ").split())) >= 2


def test_every_events_cap_holds_and_its_delivery_is_reported():
    result = replay("demand_response.enabled=true", "tariff.spot_factor=2")
    capped = [step for step in result.steps if step.max_electric_kw is not None]
    assert any(step.max_electric_kw > 0 for step in capped)
    assert all(step.flows.electricity_kwh <= step.max_electric_kw + 1e-6 for step in capped)
    assert {report["status"] for report in result.deliveries} == {"delivered"}


def test_faults_in_half_the_steps_leave_the_house_warm():
    summary = replay(fault_rate=0.5, plant="realistic").summary()
    assert len(summary["faults"]) >= 8
    assert summary["fallback_steps"] > 0
    assert summary["unmet_heat_kwh"] == 0


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
def test_a_household_without_load_changes_nothing_in_the_plant(plant):
    plain, housed = (
        replay(*parts, last=date(2017, 2, 1), controller="thermostat", plant=plant).steps
        for parts in ([], ["household.load_kw=0"])
    )
    assert [(s.flows, s.tank_c, s.cost) for s in housed] == [(s.flows, s.tank_c, s.cost) for s in plain]


@pytest.mark.parametrize(
    ("parts", "minutes"),
    [
        ([], 60),
        (["household.load_kw=0"], 60),
        (["household.load_kw=0.4", "pv.peak_kw=5"], 60),
        (["pv.peak_kw=5", "controller.step_minutes=45"], 5),  # the sun changes within a step
        (["battery={capacity_kwh: 5, max_charge_kw: 2, max_discharge_kw: 2}"], 5),
    ],
)
def test_a_tick_is_a_whole_step_where_the_ideal_plant_follows_the_plan(parts, minutes):
    site = load_site("trieste", parts)
    season = load_season(site, first=date(2017, 2, 1), last=date(2017, 2, 1))
    tick = ClosedLoop(site, season.scenario, Setup(), season.start + timedelta(hours=1)).tick()
    assert tick.end - tick.start == timedelta(minutes=minutes)


def test_a_tanks_report_shows_no_part_that_it_lacks():
    names = [name for name, _, _ in figure_rows(replay(controller="thermostat").summary())]
    assert names[-1] == "Steps in fallback"


def test_a_new_stores_twin_shows_everywhere_once_it_is_in_the_table(monkeypatch):
    class Flywheel(StoreTwin):
        kwh = 0.0

        def run(self, at, asked_kw, grid_kw):
            self.kwh += 0.75 * at.hours
            self.tally(at, "loss_kwh", 0.25 * at.hours)
            return 1.0

    monkeypatch.setitem(TWINS, "flywheel", Flywheel)
    site = load_site("trieste", ["household.load_kw=0"])
    plant = SimulatedPlant(site.model_copy(update={"flywheel": SimpleNamespace(capacity_kwh=3.0)}))
    flows = plant.advance(MIDNIGHT, MIDNIGHT + timedelta(hours=2), 5.0)
    for shown in (plant.readings(5.0), plant.levels() | plant.powers_kw(flows, 2.0)):
        assert (shown["flywheel_kw"], shown["flywheel_percent"]) == pytest.approx((1, 50))
    figures = part_figures(plant, flows, plant.stored_electricity_kwh)
    assert (figures["flywheel_kwh"], figures["electricity_balance_error_kwh"]) == pytest.approx(
        (2, 0), abs=1e-9
    )
    assert totals_json(flows)["flywheel_loss_kwh"] == pytest.approx(0.5)


@pytest.mark.slow
class TestTheRealSeason:
    """The reference figures come from an optimisation over the whole season."""

    @pytest.fixture
    def season(self, test_data):
        def run(*overrides, **setup):
            return replay(
                *overrides, first=SEASON[0], last=SEASON[1], folder=test_data / "trieste", **setup
            ).summary()

        return run

    def test_it_is_within_half_a_percent_of_the_optimum_and_faults_add_under_three(self, season):
        clean, faulty = season(), season(fault_rate=0.05)
        assert clean["heat_demand_kwh"] == pytest.approx(7055, abs=1)
        assert 496.0 <= clean["cost"] <= 498.9
        assert clean["energy_balance_error_kwh"] == pytest.approx(0, abs=1e-3)
        assert clean["refinements_failed"] <= 0.01 * clean["plans"]
        assert sum(faulty["faults"].values()) >= 0.045 * faulty["steps"]
        assert faulty["cost"] <= 1.03 * clean["cost"]
        assert clean["unmet_heat_kwh"] == faulty["unmet_heat_kwh"] == 0

    def test_without_a_tank_it_picks_the_cheaper_generator(self, season):
        summary = season("tank=null")
        assert (summary["cost"], summary["primary_energy_kwh"]) == pytest.approx((538.9, 6707), rel=0.005)
        assert summary["heat_pump_share"] == pytest.approx(0.491, abs=0.002)

    def test_in_realistic_conditions_it_beats_the_thermostat_by_a_tenth(self, season):
        mpc, plain = (
            season(controller=kind, plant="realistic", foresight="realistic")
            for kind in ("mpc", "thermostat")
        )
        assert mpc["cost"] <= 0.9 * plain["cost"]
        assert mpc["unmet_heat_kwh"] <= plain["unmet_heat_kwh"]
