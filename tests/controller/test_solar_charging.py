"""Between plans, the car follows the PV's surplus."""

import numpy as np
import pytest

from controller.core import Series
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT

SITE = (
    *("controller.step_minutes=60", "controller.horizon_hours=8", "cylinder=null", "battery=null"),
    *("pv={peak_kw: 12}", "household={load_kw: 0.5}", "tariff={export_per_kwh: 0.05}"),
    'car={capacity_kwh: 80, max_charge_kw: 11, departure: "19:00", arrival: "06:00"}',
)
BATTERY = "battery={capacity_kwh: 8, max_charge_kw: 4, max_discharge_kw: 4, wear_per_kwh: 0.1}"


class Noon(Workbench):
    """The house is warm, and the sun is expected to stay as it is."""

    def __init__(self, *overrides, pv_kw=6.5, spot=(0.3,) * 48, offers=False, **readings):
        super().__init__(*SITE, *overrides, spot=spot, hour=12, site="home", offers=offers)
        expected = Series.regular(MIDNIGHT, 3600, np.where(np.arange(48) % 24 < 15, pv_kw, 0.0))
        self.observations.learn_pv_forecast(expected, self.now)
        self.readings = {
            "outdoor_c": 5,
            "room_c": 24,
            "load_kw": 0.5,
            "car_percent": 40,
            "battery_percent": 10,
        }
        self.readings |= readings
        self.first_kw = self.car_kw(pv_kw, minutes=0)

    def car_kw(self, pv_kw, minutes=1, **readings):
        self.powers = self.step(minutes, **self.readings | readings, pv_kw=pv_kw).powers
        return self.powers["car_kw"]


def test_it_follows_the_surplus_down_and_up():
    home = Noon(car_percent=61)
    assert home.first_kw == pytest.approx(6, abs=0.01)
    assert [home.car_kw(pv_kw) for pv_kw in (3.5, 9.5, 12.5)] == pytest.approx([3, 9, 11])
    assert home.car_kw(6.5, load_kw=2.5) == pytest.approx(4)
    assert home.solves == 1


def test_a_cloud_is_bridged_at_the_minimum_for_five_minutes_and_the_sun_must_be_back_as_long():
    home = Noon(car_percent=61)
    assert [home.car_kw(0.6) for _ in range(7)] == [1.4] * 5 + [0] * 2
    assert [home.car_kw(6.5) for _ in range(6)] == pytest.approx([0] * 5 + [6], abs=0.01)


def test_passing_clouds_cause_no_start():
    home = Noon(car_percent=61)
    assert min(home.car_kw(pv_kw) for pv_kw in (0.6, 0.6, 0.6, 6.5) * 10) == 1.4


def test_a_restart_remembers_the_session_and_the_cloud():
    home = Noon(car_percent=61)
    home.car_kw(0.6)
    home.restart(home.cycle.memory)
    assert home.cycle.memory.charger.told_to_charge
    assert home.car_kw(6.5, minutes=3) > 5


def test_the_home_battery_does_not_stand_in_for_the_sun():
    home = Noon(
        BATTERY, "tariff.export_per_kwh=0", battery_percent=100, car_percent=61, spot=[0.3] * 19 + [0.9] * 29
    )
    assert home.first_kw > 5
    assert home.car_kw(3.5) == pytest.approx(3)
    assert home.powers["battery_kw"] == pytest.approx(0, abs=0.01)
    assert home.car_kw(0.2) == 1.4
    assert home.powers["battery_kw"] == pytest.approx(0.2 - 0.5, abs=0.01)  # for the other load alone


def test_a_plan_that_means_to_buy_keeps_its_power():
    home = Noon(pv_kw=3, spot=[0.3] * 12 + [0.1] + [0.3] * 35)
    assert [home.first_kw, home.car_kw(0.6), home.car_kw(0.6, minutes=10)] == pytest.approx([11] * 3)


def test_the_last_hour_before_the_departure_is_not_left_to_the_sun():
    home = Noon('car.departure="13:00"', car_percent=80 - 100 * 0.9 * 6 / 80)
    assert [home.first_kw, home.car_kw(0.6), home.car_kw(0.6, minutes=10)] == pytest.approx([6] * 3, abs=0.01)


def test_sun_that_no_plan_foresaw_starts_a_session_unless_export_pays_more():
    for export_price, power_kw in ((0.05, 6), (0.25, 0)):
        home = Noon(
            f"tariff.export_per_kwh={export_price}", pv_kw=0.6, car_percent=70, spot=[0.3] * 17 + [0.2] * 31
        )
        assert [home.car_kw(6.5) for _ in range(6)] == pytest.approx([0] * 5 + [power_kw])


def test_more_sun_does_not_take_it_beyond_the_target():
    home = Noon(car_percent=75)
    assert home.car_kw(9.5, car_percent=79) > 0
    assert home.car_kw(9.5, car_percent=80) == 0


def test_an_accepted_offer_is_delivered_whatever_the_sun_does():
    home = Noon(
        "offers.home_seconds=60",
        "offers.home_starts=1",
        "offers.durations_minutes=[60]",
        car_percent=61,
        offers=True,
    )
    reductions = [offer for offer in home.book.offers if offer.direction == "reduce"]
    offer = min(reductions, key=lambda offer: offer.power_kw)  # to halve the next hour's 6 kW
    home.observations.accept_offer(offer.id)
    home.car_kw(6.5)
    assert home.report.results[0]["status"] == "accepted"
    assert home.car_kw(6.5, minutes=59, car_percent=68) == pytest.approx(3, abs=0.01)
    assert [home.car_kw(pv_kw, car_percent=68) for pv_kw in (0.6, 12)] == pytest.approx([3, 3], abs=0.01)
