from dataclasses import replace
from datetime import date, timedelta

import numpy as np
import pytest

from controller.core import Series, iso
from controller.errors import InputError
from controller.forecast.sun import sun_direction
from heatflex.reports.context import context_of
from heatflex.reports.replay import replay_report
from heatflex.seasons import load_season
from heatflex.sites import load_site
from sim_plant.closed_loop import Setup
from sim_plant.faults import Faults
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.replay import run_replay
from sim_plant.scenarios.foresight import Feeds
from sim_plant.scenarios.irradiance import synthetic_irradiance
from sim_plant.scenarios.scenario import local_midnight
from tests.support.homes import HEAT_ONLY

DAY, HOUR = date(2017, 3, 10), timedelta(hours=1)
HOME = load_site("home", ["controller.step_minutes=60"])
START = local_midnight(DAY, HOME.zone)


def replay(site=HOME, hours=24, controller="thermostat", plant="ideal", **more):
    season = load_season(site, first=DAY, last=DAY)
    return run_replay(
        site, season.scenario, START, START + hours * HOUR, Setup(controller, plant=plant), **more
    )


def test_the_bill_is_import_less_export_and_heat_is_priced_at_the_import_price():
    site = load_site("home", ["battery=null", "tariff.spot_factor=2", "tariff.export_spot_factor=0.5"])
    scenario = load_season(site, first=DAY, last=DAY).scenario
    flat = replace(scenario, prices=replace(scenario.prices, values=0 * scenario.prices.values + 0.1))
    found = run_replay(site, flat, START, START + 24 * HOUR, Setup("thermostat", plant="realistic")).summary()
    assert found["export_kwh"] > 1
    assert found["cost"] == pytest.approx(0.2 * found["import_kwh"] - 0.05 * found["export_kwh"])
    assert found["heat_cost"] == pytest.approx(0.2 * found["electricity_kwh"])
    errors_kwh = [found["energy_balance_error_kwh"], found["electricity_balance_error_kwh"]]
    assert errors_kwh == pytest.approx([0, 0], abs=1e-6)
    assert 18 < found["mean_room_c"] < found["mean_comfort_room_c"] < 23


@pytest.mark.parametrize("plant", ["ideal", "realistic"])
def test_the_planner_gets_the_house_warm_and_the_car_charged_by_the_morning(plant):
    found = replay(hours=9, controller="mpc", plant=plant).summary()
    assert (found["fallback_steps"], found["car_departures"]) == (0, 1)
    assert found["discomfort_kelvin_hours"] < 0.1
    assert found["car_shortfall_kwh"] < 0.55  # its charge is read in whole percent


def test_the_plant_may_be_another_site_and_a_listener_hears_every_cycle():
    site, reports = load_site("home", HEAT_ONLY), []
    leaky = load_site("home", [*HEAT_ONLY, "building.mass.loss_w_per_k=400"])
    believed, true = replay(site, 12), replay(site, 12, plant_site=leaky, on_report=reports.append)
    assert [report.state.time for report in reports] == [START + n * HOUR / 12 for n in range(144)]
    assert true.summary()["heat_demand_kwh"] > 1.2 * believed.summary()["heat_demand_kwh"]  # against 217 W/K


@pytest.mark.parametrize(
    ("overrides", "titles", "columns"),
    [
        ([], ["Room", "Hot water", "Electricity", "Stored electricity"], {"room_c", "cylinder_c", "car_kw"}),
        ([*HEAT_ONLY, "cylinder=null"], ["Room"], {"room_c"}),
        ([*HEAT_ONLY, "building.mass=null"], ["Hot water"], {"cylinder_c"}),
        (["building.mass=null", "cylinder=null", "battery=null", "car=null"], ["Electricity"], set()),
    ],
)
def test_a_report_shows_the_parts_that_the_site_has(overrides, titles, columns):
    site = load_site("home", overrides)
    result = replay(site, 2)
    report = replay_report(
        result, result.summary(), context_of(site, load_season(site, None, None, DAY, DAY), 0)
    )
    assert [plot.title for plot in report.plots[4:]] == titles
    assert {"room_c", "cylinder_c", "car_kw"} & set(report.sheets["steps"][0]) == columns
    assert "latitude" not in str(report.context.settings)


def test_a_site_without_mass_has_no_discomfort():
    assert replay(load_site("trieste"), 2).summary()["discomfort_kelvin_hours"] == 0


def test_faults_spoil_the_rooms_and_the_cylinders_readings():
    faults, spoilt = Faults(1.0, 0, None, SimulatedPlant(HOME, "ideal")), set()
    for step in range(300):
        faults.begin_step()
        true = {"room_c": 20 + step / 1000, "cylinder_c": 50 + step / 1000}
        seen = faults.spoil(true)
        spoilt |= {(name, faults.current) for name in true if seen.get(name) != true[name]}
    assert len(spoilt) == 2 * 5
    assert {"room_stuck", "cylinder_silent"} < set(faults.counts)


# Trieste's sums are those of its TMYx year.
@pytest.mark.parametrize(("latitude", "month", "kwh_m2"), [(45.65, 12, 40), (45.65, 3, 113), (52.5, 12, 14)])
def test_synthetic_irradiance_has_the_months_mean_and_is_dark_at_night(latitude, month, kwh_m2):
    site, start = load_site("home", [f"pv.latitude={latitude}"]), START.replace(month=month, day=1, hour=0)
    months = [synthetic_irradiance(site, start, start + timedelta(30), seed) for seed in range(20)]
    assert np.mean([light.values.sum() for light in months]) / 1000 == pytest.approx(kwh_m2, rel=0.08)
    assert not months[0].values[sun_direction(months[0].start_s + 1800, latitude, 13.78)[2] < -0.1].any()
    later = synthetic_irradiance(site, start + timedelta(20), start + timedelta(30))
    assert later == months[0].between(later.start_s[0], np.inf)


def test_a_realistic_forecast_of_the_sun_errs_without_bias():
    scenario = load_season(HOME, first=DAY, last=DAY).scenario
    true = Feeds(scenario, "perfect", HOME.zone).poll(START).irradiance.values
    told = np.array(
        [Feeds(scenario, "realistic", HOME.zone, n).poll(START).irradiance.values for n in range(99)]
    )
    assert told.sum(axis=1).mean() == pytest.approx(true.sum(), rel=0.05)
    assert 0.2 < told[:, 12].std() / true[12] < 0.35
    assert not told[:, true == 0].any()


def write(path, heading, values):
    rows = [f"{iso(start)},{value}" for start, _, value in Series.regular(START, 3600, values).slots()]
    path.write_text("\n".join([f"time,{heading}", *rows]))
    return path


def test_the_label_says_whether_the_irradiance_is_synthetic(tmp_path):
    site, light = load_site("home", ["cylinder=null"]), [0] * 8 + [300] * 8 + [0] * 8
    files = write(tmp_path / "w.csv", "outdoor_c", [5] * 48), write(tmp_path / "p.csv", "EUR/kWh", [0.1] * 48)
    made_up = load_season(site, *files, DAY, DAY).scenario
    assert (made_up.label, made_up.synthetic) == (
        "w.csv and p.csv, with synthetic irradiance at 45.6° N",
        True,
    )
    sun = write(tmp_path / "sun.csv", "GHI (W/m2)", light)
    read = load_season(site, *files, DAY, DAY, irradiance=sun).scenario
    assert (read.label, read.synthetic) == ("w.csv and p.csv, with irradiance from sun.csv", False)
    assert read.irradiance.values.tolist() == light
    with pytest.raises(InputError, match=r"sun.csv: has no irradiance for 2017-03-11 0[67]:00"):
        load_season(site, *files, irradiance=sun)
    with pytest.raises(InputError, match="--irradiance needs a site with pv"):
        load_season(load_site("trieste"), *files, irradiance=sun)
