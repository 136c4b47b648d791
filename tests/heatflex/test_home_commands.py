"""plan, offers, init and check, for a whole home."""

import subprocess
from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.errors import InputError
from controller.estimation.observations import Observations
from heatflex.day_ahead import plan_from_file
from heatflex.day_start import Start
from heatflex.setup.input_findings import input_findings
from heatflex.setup.interview import Interview
from heatflex.setup.site_findings import site_findings
from heatflex.sites import load_site
from tests.support.commands import heatflex, heatflex_json
from tests.support.devices import SG_READY
from tests.support.feeds import MIDNIGHT, at, written

TANK = "tank={volume_l: 300, supply_c: 35, max_c: 45}"


def forecast(folder, **columns):
    """Four hours from 10:00."""
    columns = {"outdoor_c": [4] * 4, "price": [0.17, 0.17, 0.68, 0.68]} | columns
    rows = (
        ",".join(map(str, (at(600 + 60 * i), *row)))
        for i, row in enumerate(zip(*columns.values(), strict=True))
    )
    return written(folder, "\n".join([",".join(["time", *columns]), *rows]))


def planned(path, *settings, **start):
    remarks = []
    day = plan_from_file(load_site("home", settings), path, Start(**start), remark=remarks.append)
    return day, "\n".join(remarks)


def test_a_plan_starts_from_the_flags_and_balances_the_files_columns(tmp_path):
    given = {"pv_kw": [5, 5, 0, 0], "load_kw": [0.2, 0.3, 1, 2], "export_price": [0.01, 0.02, 0.03, 0.04]}
    flags = ("--room-c=21", "--cylinder-c=54", "--battery-percent=50", "--car-percent=30")
    result = heatflex_json("plan", "home", "--forecast", forecast(tmp_path, **given), *flags)
    column = {name: np.array([step[name] for step in result["steps"]]) for name in result["steps"][0]}
    assert {name: column[name].tolist() for name in given} == given
    used_kw = sum(column[f"{name}_kw"] for name in ("electric", "immersion", "battery", "car", "load"))
    grid_kw = used_kw - column["pv_kw"]
    assert result["cost"] == pytest.approx(
        grid_kw @ np.where(grid_kw > 0, column["price"], given["export_price"])
    )
    charged_kw = column["battery_kw"][0]
    stored_kwh = charged_kw * (0.95 if charged_kw > 0 else 1 / 0.95)
    assert column["battery_percent"][0] == pytest.approx(50 + 100 * stored_kwh / 8, abs=1e-3)
    assert column["car_percent"][0] == pytest.approx(30)


def test_what_is_not_given_is_stated(tmp_path):
    day, said = planned(forecast(tmp_path, heat_demand_kw=[1] * 4), tank_c=50, cylinder_c=50)
    assert "assumed: --room-c 20.4 --battery-percent 10 --car-percent 65.5" in said
    for text in ("no such part: --tank-c", "no use for these columns: 'heat_demand_kw'", "make nothing"):
        assert text in said
    assert (day.plan.start["battery_percent"], day.plan.start["cylinder_c"]) == (10, 50)


def test_the_export_price_is_the_spot_price_behind_the_retail_one(tmp_path):
    tariff = "tariff={spot_factor: 1, fixed_per_kwh: 0.1, vat_percent: 25, export_spot_factor: 1}"
    day, _ = planned(forecast(tmp_path, price=[0.25, 0.5, 0.125, 0.25]), tariff)
    assert day.plan.forecast.export_price == pytest.approx([0.1, 0.3, 0, 0.1])


def test_irradiance_feeds_the_panels_and_warms_the_house(tmp_path):
    path = forecast(tmp_path, irradiance_w_m2=[0, 200, 400, 0])
    home = planned(path, "pv.latitude=null", "pv.longitude=null")[0].plan.forecast.columns
    assert home["pv_kw"] == pytest.approx([0, 1.02, 2.04, 0])  # 6 kW x 0.85
    assert home["gain_kw"] == pytest.approx([0.4, 1.4, 2.4, 0.4])  # through 5 m²


@pytest.mark.parametrize(
    ("columns", "start", "said"),
    [
        ({"pv_kw": [0, 900, 0, 0]}, {}, "line 3: '900' under pv_kw is not a power of panels with 6 kW"),
        ({"load_kw": [350] * 4}, {}, "line 2: '350' under load_kw"),
        ({"PV yield": [0] * 4}, {}, "no column pv_kw; if 'PV yield' is meant"),
        ({"shortwave_radiation": [0] * 4}, {}, "no column irradiance_w_m2"),
        ({}, {"room_c": 68}, "--room-c must lie between -10 and 45 °C"),
        ({}, {"car_percent": float("nan")}, "--car-percent must lie between 0 and 100 %"),
    ],
)
def test_a_doubtful_column_or_start_is_refused(tmp_path, columns, start, said):
    with pytest.raises(InputError, match=said):
        planned(forecast(tmp_path, **columns), **start)


def test_a_home_has_offers_but_not_by_the_papers_method(tmp_path):
    day, _ = planned(forecast(tmp_path), "offers.home_starts=1")
    assert {offer.direction for offer in day.offers().offers} == {"reduce", "increase"}
    with pytest.raises(InputError, match="you2021 covers a pump with one tank"):
        day.offers("you2021")


def test_the_tables_show_only_the_sites_parts(tmp_path):
    shown = heatflex("plan", "home", "--forecast", forecast(tmp_path), "--set=car=null").stdout.split()
    assert {"room", "cylinder", "heater", "PV", "batt.", "grid"} <= set(shown)
    assert not {"car", "tank", "boiler"} & set(shown)


def test_a_room_that_cannot_be_warm_in_time_draws_a_warning(tmp_path):
    assert (
        "below its comfort band"
        in heatflex("plan", "home", "--forecast", forecast(tmp_path), "--room-c=12").stderr
    )


def test_init_writes_a_home_that_can_be_planned(tmp_path):
    flags = "--tank-litres=0 --supply-c=35 --room-sensor=yes --comfort-c=21 --cylinder-litres=250 --pv-kw=5,5"
    flags += " --battery-kwh=10 --car-kwh=60 --car-hours=17:30-7:00 --coordinates=48.2,16.4"
    result = heatflex("init", *flags.split(), cwd=tmp_path, stdin=subprocess.DEVNULL)
    site = load_site(tmp_path / "site.yaml")
    assert (site.building.mass.emitters, site.building.mass.comfort.min_c) == ("floor", 21)
    assert (site.pv.peak_kw, site.pv.latitude, site.tariff.export_per_kwh) == (5.5, 48.2, 0.08)
    assert (site.cylinder.volume_l, site.battery.max_discharge_kw, site.car.departure) == (250, 5, "07:00")
    assert "--battery-kw 5.0" in result.stderr
    assert {finding.level for finding in site_findings(site)} == {"ok"}
    assert plan_from_file(site, forecast(tmp_path), Start()).plan.columns["room_c"].min() >= 21


def interviewed(flags, ask=None):
    return Interview(flags, {"heat_pump": ["topic=x"] * ("device" in flags), "boiler": ()}, ask, print).site()


@pytest.mark.parametrize(
    ("flags", "said"),
    [
        (
            {"boiler-kw": "9", "boiler-device": "ems-esp", "tank-litres": "0", "room-sensor": "yes"},
            "--room-sensor needs a tank",
        ),
        ({"battery-kw": "3"}, "--battery-kw needs --battery-kwh"),
        ({"pv-kw": "5", "export-price": "8"}, "--export-price must be a number from 0 to 0.6"),
    ],
)
def test_init_refuses_parts_that_do_not_fit(flags, said):
    with pytest.raises(InputError, match=said):
        interviewed(flags)


def test_init_asks_about_a_home_for_any_pump():
    def questions(flags):
        asked = []
        interviewed(flags, lambda question, _: asked.append(question) or "")
        return {word for question in asked for word in question.split()}

    assert {"room", "cylinder", "PV", "battery,", "car's"} <= questions({}) & questions(
        {"device": "sg-ready-shelly"}
    )


@pytest.mark.parametrize(
    ("settings", "keys"),
    [
        ((), set()),
        (("tariff.export_spot_factor=0",), {"pv"}),
        (("cylinder.legionella=null",), {"cylinder.legionella"}),
        (("household.import_limit_kw=2.5",), {"household.import_limit_kw"}),
        (("car=null", "inputs.car_percent.topic=car/soc"), {"inputs.car_percent"}),
        ((TANK,), {"building.mass.design_flow_c"}),
        ((TANK, "tank.max_c=60"), {"tank.supply_c"}),
        ((TANK, "tank.max_c=60", "tank.supply_c=50"), set()),
        ((SG_READY,), {"heat_pump.device.room_c"}),
        ((SG_READY, "heat_pump.device.room_c=19.5"), {"heat_pump.device.room_c"}),
        ((SG_READY, "heat_pump.device.room_c=20.5"), set()),
        (("feeds.weather={provider: open_meteo, latitude: 13.78, longitude: 45.65}",), {"pv.latitude"}),
    ],
)
def test_check_doubts_settings_that_are_probably_slips(settings, keys):
    assert {f.key for f in site_findings(load_site("home", settings)) if f.level != "ok"} == keys


def levels(*feeds, settings=()):
    observations = Observations(site := load_site("home", settings))
    for name in ("prices", "weather", *feeds):
        start = MIDNIGHT + timedelta(hours=8 * (name == "pv_forecast"))  # from sunrise
        getattr(observations, f"learn_{name}")(Series.regular(start, 3600, [0.1] * 9), MIDNIGHT)
    findings = input_findings(site, observations.take(MIDNIGHT), MIDNIGHT, ())
    return {
        finding.key.removeprefix("inputs."): finding.level for finding in findings if finding.level != "ok"
    }


def test_check_fails_without_a_stores_reading_and_warns_of_the_rest():
    assert levels("irradiance") == {
        **dict.fromkeys(("room_c", "cylinder_c", "battery_percent"), "failure"),
        **dict.fromkeys(("outdoor_c", "pv_kw", "load_kw", "car_percent"), "warning"),
    }


def test_check_warns_of_panels_and_windows_that_hear_nothing_of_the_sun():
    others = levels("irradiance").keys()
    assert levels().keys() - others == {"pv", "building.mass.solar_m2"}
    assert levels("pv_forecast").keys() - others == {"building.mass.solar_m2"}
    assert levels("irradiance", settings=["pv.latitude=null", "pv.longitude=null"]).keys() - others == {"pv"}
