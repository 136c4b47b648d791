"""The other load from a grid meter, and meters that must add up."""

import pytest

from controller.estimation.grid_meter import GridMeter
from controller.plant.model import PlantModel
from controller.plant.situation import Elapsed, Heat
from tests.support.meters import Lab, Listener, hourly

WELL = {"outdoor_c": 5, "room_c": 21, "cylinder_c": 52, "battery_percent": 50}
METERS = {"pv_kw": 2.0, "electric_kw": 1.2, "battery_kw": 0.5, "car_kw": 0}
PARALLEL = "tariff.heat_pump={wiring: parallel, fixed_per_kwh: 0.2}"


class Meters(Listener):
    def __init__(self, *settings):
        super().__init__(*settings)
        self._meter = GridMeter(PlantModel(self.site))

    def see(self, seconds=0, told=None, heat=None, **payloads):
        inputs = self.hear(seconds, **payloads)
        elapsed = Elapsed(commanded=heat or Heat(), powers=told or {}, seconds=seconds)
        return self._meter.update(self.now, inputs, elapsed)


@pytest.mark.parametrize(
    ("settings", "grid", "load_kw"),
    [
        ((), {"grid_kw": 3}, 3 + 2 - 1.2 - 0.5 - 2),
        ((PARALLEL,), {"grid_kw": 3}, 3 + 2 - 0.5),
        ((PARALLEL.replace("parallel", "cascade"),), {"grid_kw": 3}, 3 + 2 - 1.2 - 0.5 - 2),
        ((), {"grid_import_kw": 3, "grid_export_kw": 0}, 1.3),
        ((PARALLEL,), {"grid_import_kw": 0, "grid_export_kw": 1}, -1 + 2 - 0.5),
    ],
)
def test_the_other_load_is_what_the_parts_leave(settings, grid, load_kw):
    inputs = Meters(*settings).see(60, heat=Heat(immersion_kw=2), **METERS, **grid)
    assert inputs.value("load_kw") == pytest.approx(load_kw)
    assert inputs.value("grid_kw") == (-1 if grid.get("grid_export_kw") else 3)


def test_commands_stand_in_for_meters_and_counters_for_powers():
    home, told = Meters("inputs.grid_kw.unit=kWh", "pv=null"), {"battery_kw": -1.0, "car_kw": 4.0}
    home.see(grid_kw=100.25)
    assert home.see(900, told, grid_kw=101.25).value("load_kw") == pytest.approx(4 + 1 - 4)


def test_a_meter_that_reports_later_than_the_grids_does_not_move_the_load():
    home = Meters("pv=null", "battery=null")
    loads_kw = [home.see(60, {"car_kw": 0.0}, grid_kw=0.8, car_kw=0).value("load_kw")]
    for seconds in range(10, 130, 10):  # the car starts 20 s after its command, and its meter tells at 90 s
        meter = {"car_kw": 7} if seconds >= 90 else {}
        grid_kw = 0.8 + (7 if seconds >= 20 else 0)
        loads_kw.append(home.see(10, {"car_kw": 7.0}, grid_kw=grid_kw, **meter).value("load_kw"))
    assert loads_kw == pytest.approx([0.8] * 13)


def test_a_car_that_charges_by_itself_is_not_taken_for_load_but_an_overload_is():
    home = Meters("pv=null", "battery=null")
    assert home.see(grid_kw=7.5, car_connected="on").value("load_kw") == 0.35
    assert home.see(60, grid_kw=16).value("load_kw") == pytest.approx(16 - 7.4)


@pytest.mark.parametrize(("grid_kw", "load_kw", "car_kw"), [(7.5, 0.35, 7.15), (2.5, 2.5, 0)])
def test_a_watched_car_without_a_meter_gets_a_rise_that_fits_its_charger(grid_kw, load_kw, car_kw):
    inputs = Meters("pv=null", "battery=null", "car.steered=false").see(grid_kw=grid_kw)
    assert (inputs.value("load_kw"), inputs.value("car_kw")) == pytest.approx((load_kw, car_kw))


def test_without_a_pv_meter_an_export_is_the_pvs_by_day_and_a_wrong_sign_at_night():
    home = Meters("car=null", "battery=null")
    assert "`scale: -1`" in home.see(grid_kw=-3).problems["grid_kw"]
    at_noon = home.see(12 * 3600, grid_kw=-3)
    assert at_noon.value("pv_kw") - at_noon.value("load_kw") == 3


def test_an_inverted_grid_meter_stays_refused_while_it_looks_right_and_until_it_is_right():
    home, night = Meters("car=null", "battery=null"), {"pv_kw": 0, "electric_kw": 1.0}
    states = [home.see(150, grid_kw=-1.5, **night) for _ in range(2)]
    states.append(home.see(150, grid_kw=3, pv_kw=4.5, electric_kw=1.0))
    assert [(each.value("grid_kw"), each.value("load_kw")) for each in states] == [(None, None)] * 3
    assert all("set `scale: -1` in inputs.grid_kw" in each.problems["grid_kw"] for each in states)
    assert home.see(150, grid_kw=1.5, **night).value("load_kw") == 0.5


def test_a_slow_pv_meter_is_no_wrong_sign():
    home = Meters("car=null", "battery=null")
    home.see(grid_kw=0.2, pv_kw=0.3)
    assert not any("grid_kw" in home.see(30, grid_kw=-4).problems for _ in range(9))
    assert home.see(30, grid_kw=-4, pv_kw=4.5).value("load_kw") == 0.5


def test_a_pv_meter_that_died_at_dawn_is_no_wrong_sign():
    home = Meters("car=null", "battery=null")
    home.see(7 * 3600, grid_kw=0.4, pv_kw=0)
    states = [home.see(seconds, grid_kw=-3) for seconds in (3 * 3600, 120, 120, 120)]
    assert [(each.value("grid_kw"), each.problems.get("grid_kw")) for each in states] == [(-3, None)] * 4


def test_check_does_not_hold_the_grid_meter_against_an_earlier_cloud():
    home = Listener()
    home.hear(11 * 3600, pv_kw=1, electric_kw=0, battery_kw=0, car_kw=0)
    home.hear(40, grid_kw=-3.6)
    assert home.findings()["inputs.grid_kw"].level == "ok"


def test_the_forecast_that_stands_in_for_a_pv_meter_is_no_reading():
    inputs = Meters("car=null", "battery=null").see(12 * 3600, grid_kw=-3)
    assert (inputs.value("pv_kw") >= 3, "pv_kw" in inputs.as_read()) == (True, False)


@pytest.mark.parametrize(
    ("meters", "key", "says"),
    [
        ({"grid_kw": -2.7}, "grid_kw", "`scale: -1`"),
        ({"grid_kw": -1.8, "battery_kw": 2, "load_kw": 1}, "battery_kw", "`scale: -1`"),
        ({"grid_kw": 5, "load_kw": 1}, "grid_kw", "does not add up with the other meters, by 2.3 kW"),
        ({"grid_import_kw": 0, "grid_export_kw": 2.7}, "grid_kw", "swapped"),
    ],
)
def test_check_names_the_meter_that_does_not_add_up(meters, key, says):
    home = Listener()
    home.hear(**METERS | meters)
    finding = home.findings()[f"inputs.{key}"]
    assert (finding.level != "ok", says in finding.text) == (True, True)


@pytest.mark.slow
def test_a_battery_meter_that_runs_against_the_charge_is_refused():
    lab = Lab("car=null", "pv=null")
    lab.step(**WELL, battery_kw=-2)
    state = lab.step(900, **WELL | {"battery_percent": 56}, battery_kw=-2)  # 0.5 of 8 kWh
    assert "set `scale: -1` in inputs.battery_kw" in state["problems"]["battery_kw"]


@pytest.mark.slow
def test_a_heat_meter_that_is_negative_for_longer_than_a_defrost_is_refused():
    lab = Lab(site="trieste", price=0.01)
    states = [lab.step(600, tank_c=46 + n, outdoor_c=5, heat_pump_kw=-4) for n in range(4)]
    assert ["`scale: -1`" in state["problems"].get("heat_pump_kw", "") for state in states] == [0, 0, 1, 1]
    assert not any("delivers nothing" in state["reason"] for state in states)


@pytest.mark.slow
def test_a_sluggish_battery_follows_the_grid_meter_without_swinging():
    prices = hourly(0.5, 13) + hourly(0.05)[13:]
    lab = Lab("car=null", "pv=null", "cylinder=null", "tariff.export_spot_factor=0", price=prices)
    told_kw, well = [0.0] * 3, {"outdoor_c": 5, "room_c": 22.5, "battery_percent": 50}
    for load_kw in [0.4] * 20 + [2.4] * 20:
        lab.step(2, **well, grid_kw=load_kw + told_kw[-3])  # it follows its command two cycles late
        told_kw.append(lab.setpoints["battery"]["power_kw"])
    assert told_kw[4:] == pytest.approx([-0.4] * 19 + [-2.4] * 20, abs=0.01)


@pytest.mark.slow
def test_the_car_gives_way_to_an_overload_that_only_the_grid_meter_shows():
    lab = Lab("battery=null", "pv=null", "cylinder=null", "household.import_limit_kw=10", price=-0.1, hour=19)
    well = {"outdoor_c": 5, "room_c": 23.5, "car_percent": 30}
    lab.step(**well, grid_kw=0.3, car_kw=0, electric_kw=0)
    assert lab.setpoints["car"]["power_kw"] == pytest.approx(7.4)
    state = lab.step(60, **well, grid_kw=13.4, car_kw=7.4, electric_kw=0)
    assert (state["load_kw"], lab.setpoints["car"]["power_kw"]) == (6, pytest.approx(4, abs=0.05))
