"""The simulated inverter, by itself and under control."""

from datetime import timedelta

import numpy as np
import pytest

from controller.core import Series
from controller.ports import PowerSetpoint
from heatflex.sites import load_site
from sim_plant.closed_loop import ClosedLoop, Setup
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import SimulatedPlant
from sim_plant.scenarios.scenario import Scenario
from tests.support.cases import MIDNIGHT
from tests.support.homes import HOURS, OUTDOOR, SPOT, SUN
from tests.support.inverters import BARE, CURTAILS, HYBRID, NO_STORES

HOUR = timedelta(hours=1)
TARIFF = "tariff={spot_factor: 1, fixed_per_kwh: 0.2, export_spot_factor: 1, gas_per_kwh: 0.1}"


@pytest.mark.parametrize(
    ("settings", "sun_kw", "asked_kw", "expected_kwh"),  # PV, battery and export
    [
        (("pv.inverter_kw=5",), 8, 3, (5, 3, 1)),
        (("pv.inverter_kw=5",), 4, -4, (4, -4, 7)),
        (HYBRID, 8, 2, (7, 2, 4)),
        (HYBRID, 8, None, (8, 4, 3)),
        (HYBRID, 4, -4, (4, -1, 4)),
        (("pv.inverter_kw=2", "pv.hybrid=true"), 1, 4, (1, 3, -3)),
    ],
)
def test_the_inverter_passes_no_more_than_its_limit(settings, sun_kw, asked_kw, expected_kwh):
    plant = SimulatedPlant(load_site("home", [*BARE, "car=null", *settings]))
    plant.stores["battery"].kwh = 5
    if asked_kw is not None:
        plant.simulated["battery"].command(MIDNIGHT, PowerSetpoint(asked_kw, MIDNIGHT + HOUR))
    flows = plant.advance(MIDNIGHT, MIDNIGHT + HOUR, 25, pv_kw=sun_kw)
    assert (flows.pv_kwh, flows.stores["battery_kwh"], flows.export_kwh - flows.import_kwh) == pytest.approx(
        expected_kwh
    )
    assert flows.pv_kwh + flows.curtailed_kwh == pytest.approx(sun_kw)


def test_the_pv_is_free_again_when_its_setpoint_expires():
    plant = SimulatedPlant(load_site("home", [*BARE, *NO_STORES, CURTAILS]))
    plant.devices.appliances["pv"].command(MIDNIGHT, PowerSetpoint(2, MIDNIGHT + HOUR / 4))
    assert plant.advance(MIDNIGHT, MIDNIGHT + HOUR, 25, pv_kw=8).pv_kwh == pytest.approx(2 / 4 + 8 * 3 / 4)


def run(*settings, site="home", plant="ideal", hours=10):
    """From 08:00 on a sunny day, on which export costs 0.1 from 10:00 to 15:00."""
    spot = np.where((HOURS >= 10) & (HOURS < 15), -0.1, SPOT)
    weather, prices, sun = (Series.regular(MIDNIGHT, 3600, values) for values in (OUTDOOR + 6, spot, 2 * SUN))
    site = load_site(site, [TARIFF, "controller.step_minutes=60", "controller.horizon_hours=12", *settings])
    start = MIDNIGHT + 8 * HOUR
    loop, ticks = (
        ClosedLoop(site, Scenario(weather, prices, "synthetic", irradiance=sun), Setup(plant=plant), start),
        [],
    )
    while loop.now < start + hours * HOUR:
        ticks.append(loop.tick())
    return ticks, loop.control().state


def at_negative_prices(ticks):
    return sum((tick.flows for tick in ticks if 10 <= (tick.start - MIDNIGHT) / HOUR < 15), Flows())


@pytest.mark.slow
@pytest.mark.parametrize(
    ("site", "settings"),
    [
        ("trieste", ("pv={peak_kw: 10, inverter_kw: 7}",)),
        ("home", ("pv.peak_kw=10", *HYBRID)),
        ("home", ("pv.peak_kw=10", "car.arrival='11:00'", "battery.charges_from_grid=false")),
    ],
)
def test_curtailment_ends_the_export_at_a_loss_without_buying_instead(site, settings):
    (free, _), (curtailed, _) = (run(*settings, *more, site=site) for more in ((), (CURTAILS,)))
    before, after = at_negative_prices(free), at_negative_prices(curtailed)
    assert after.export_kwh < 0.2 * before.export_kwh
    assert after.import_kwh < before.import_kwh + 0.5
    assert sum(tick.cost for tick in curtailed) < sum(tick.cost for tick in free)


@pytest.mark.slow
def test_the_ledger_bills_what_the_meter_of_a_curtailed_hybrid_shows():
    ticks, state = run("pv.peak_kw=10", *HYBRID, CURTAILS)
    assert sum(tick.flows.curtailed_kwh for tick in ticks) > 5
    assert state.account.cost == pytest.approx(sum(tick.cost for tick in ticks), abs=0.01)


@pytest.mark.slow
def test_the_owner_s_rules_hold_in_every_cycle_of_a_day():
    rules = ("battery.charges_from_grid=false", "battery.feeds_car=false", "car.arrival='16:00'")
    ticks, _ = run(*rules, "car.trip_kwh=30", "car.departure='22:00'", "pv.peak_kw=10", hours=14)
    battery, car, bought = np.array(
        [(t.flows.stores["battery_kwh"], t.flows.stores["car_kwh"], t.flows.import_kwh) for t in ticks]
    ).T
    charged_kwh = battery.clip(min=0).sum()
    assert min(charged_kwh, car.sum()) > 5
    # The meters are a cycle old, so a cloud costs one cycle.
    assert np.minimum(battery, bought).clip(min=0).sum() < 0.05 * charged_kwh
    assert np.minimum(-battery, car - bought).clip(min=0).sum() < 0.05 * charged_kwh
