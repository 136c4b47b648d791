"""The sentence of why for a whole home, on days that leave one cause."""

from datetime import timedelta

import pytest

from controller.core import Event, Series
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT
from tests.support.homes import HEAT_ONLY
from tests.support.peaks import charged
from tests.support.sentences import said

pytestmark = pytest.mark.slow

SHORT = ("controller.step_minutes=60", "controller.horizon_hours=12", "cylinder.legionella=null")
CAR, BATTERY = ("pv=null", "battery=null"), ("pv=null", "car=null")
UNPAID = "tariff.export_spot_factor=0"
SPENT = "controller.terminal_value=0"  # or a charge at a flat price would just pay for itself
FLAT = [0.05] * 72
USUAL = {"outdoor_c": 5, "room_c": 20.3, "cylinder_c": 55}
SUNNY = {"pv_kw": 3, "load_kw": 0.3}

# The settings, the spot prices from midnight, the hour, and the readings.
CASES = {
    "Charging the car: it is to hold 80 % by 07:30.": (CAR, [0.05] * 7 + [0.1] * 65, 6, {"car_percent": 40}),
    "Charging the battery: electricity costs 100 % more from 01:00.": (
        (*BATTERY, SPENT), [0.03] + [0.06] * 71, 0, {"battery_percent": 10}
    ),
    "Charging the battery: the sun gives 2.7 kW more than the household uses.": (
        ("car=null", UNPAID, SPENT), FLAT, 12, SUNNY | {"battery_percent": 10, "room_c": 22.5}
    ),
    # It would charge at full power in the dark too.
    "Charging the battery: electricity costs 10 times as much from 13:00.": (
        ("car=null",), [0.05] * 12 + [0.01] + [0.1] * 59, 12, SUNNY | {"battery_percent": 10, "room_c": 22.5}
    ),
    "Drawing on the battery: electricity costs 50 % less from 21:00.": (
        BATTERY, [0.09] * 21 + [0.045] * 51, 20, {"battery_percent": 60}
    ),
    "Drawing on the battery: that keeps the month's peak down.": (
        (*BATTERY, *charged(10, minutes=60)), FLAT, 18, {"battery_percent": 60, "load_kw": 3}
    ),
    "Heating the hot water: the taps are expected to need it.": (
        HEAT_ONLY, FLAT, 6, {"room_c": 22, "cylinder_c": 42.5}
    ),
    "Heating the rooms: they are to stay above 20 °C.": (HEAT_ONLY, FLAT, 12, {"room_c": 20.1}),
    "Warming the rooms ahead: electricity costs 100 % more from 13:00.": (
        HEAT_ONLY, [0.03] * 13 + [0.06] * 59, 12, {}
    ),
}  # fmt: skip


def home(settings, spot, hour):
    bench = Workbench(*SHORT, *settings, spot=spot, hour=hour, site="home")
    pv_kw = ([0.0] * 10 + [3.0] * 4 + [0.0] * 10) * 3
    bench.observations.learn_pv_forecast(Series.regular(MIDNIGHT, 3600, pv_kw), bench.now)
    return bench


@pytest.mark.parametrize("sentence", CASES)
def test_the_largest_shift_is_named_with_its_cause(sentence):
    *day, readings = CASES[sentence]
    assert said(home(*day), **USUAL | readings) == sentence


@pytest.mark.parametrize("change", [{"battery_percent": 10}, {"battery_kw": 0}], ids=["empty", "metered"])
def test_a_battery_that_gives_nothing_is_not_said_to_be_drawn_on(change):
    bench, readings = home(BATTERY, [0.09] * 21 + [0.045] * 51, 20), USUAL | {"battery_percent": 60}
    assert "the battery" in said(bench, **readings)
    assert "battery" not in said(bench, 1, **readings | change)


@pytest.mark.parametrize(("wiring", "gets_sun"), [("parallel", False), ("cascade", True)])
def test_the_sun_is_no_reason_for_a_pump_on_a_meter_that_it_cannot_reach(wiring, gets_sun):
    bench = home(("car=null", "battery=null", f"tariff.heat_pump.wiring={wiring}", UNPAID), FLAT, 13)
    assert ("the sun gives 2.7 kW" in said(bench, **USUAL | SUNNY | {"room_c": 21.5})) == gets_sun


def test_heating_ahead_of_a_request_names_it():
    bench, hour = home(HEAT_ONLY, FLAT, 12), timedelta(hours=1)
    bench.observations.request(Event("grid", bench.now + hour, bench.now + 2 * hour, 0.0), bench.now)
    assert said(bench, **USUAL).endswith(": from 13:00, a request allows only 0 kW of electricity.")
