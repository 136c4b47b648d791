import random
from datetime import timedelta
from itertools import product

import numpy as np
import pytest

from controller.ports import PowerSetpoint, Setpoint
from heatflex.sites import load_site
from sim_plant.plant.flows import Flows
from sim_plant.plant.occupants import Occupants
from sim_plant.plant.plant import SimulatedPlant
from tests.support.cases import MIDNIGHT
from tests.support.homes import HEAT_ONLY

HOUR, YEAR = timedelta(hours=1), timedelta(days=365)
KINDS = ["ideal", "realistic"]
SITE = load_site("home", ["tank={volume_l: 300}", "boiler={max_heat_kw: 9}", "tariff.gas_per_kwh=0.1"])
ALL_DAY = 'building.heating_hours="00:00-24:00"'


def plant_of(kind, *overrides, seed=0):
    return SimulatedPlant(load_site("home", overrides), kind, seed=seed)


def hold(plant, pump_kw=0.0, cylinder_kw=0.0, immersion_kw=0.0, **powers_kw):
    until = MIDNIGHT + YEAR
    plant.heat_pump.command(MIDNIGHT, Setpoint(pump_kw, until, cylinder_kw=cylinder_kw))
    plant.simulated["immersion"].command(MIDNIGHT, Setpoint(immersion_kw, until))
    for name, power_kw in powers_kw.items():
        plant.simulated[name].command(MIDNIGHT, PowerSetpoint(power_kw, until))


def run(plant, hours, first=0, outdoor_c=5.0, draw=0.0, sun=0.0):
    return plant.advance(MIDNIGHT + first * HOUR, MIDNIGHT + (first + hours) * HOUR, outdoor_c, draw, sun)


def every_site():
    parts = ("tank", "boiler", "cylinder", "hot_water", "household", "pv", "battery", "car")
    for emitters, *present in product((None, "radiators", "floor"), *[(False, True)] * len(parts)):
        has = dict(zip(parts, present, strict=True))
        if has["cylinder"] > has["hot_water"] or has["hot_water"] > (has["cylinder"] or has["tank"]):
            continue
        if (has["pv"] or has["battery"] or has["car"]) > has["household"]:
            continue
        mass = emitters and SITE.building.mass.model_copy(update={"emitters": emitters})
        update = {name: None for name in parts if not has[name]}
        yield SITE.model_copy(update=update | {"building": SITE.building.model_copy(update={"mass": mass})})


def command_at_random(plant, now, dice):
    """Also beyond each device's range, and sometimes not at all."""
    for name, device in {**plant.devices.heating, **plant.devices.appliances}.items():
        kw = dice.choice([0.0, dice.uniform(0, 12)])
        if dice.random() < 0.25:
            device.hand_back(now)
        elif name in ("battery", "car"):
            device.command(now, PowerSetpoint(dice.choice([-kw, kw]), now + HOUR))
        else:
            device.command(now, Setpoint(kw, now + HOUR, cylinder_kw=dice.choice([None, 0.0, kw / 3, kw])))


@pytest.mark.parametrize("kind", KINDS)
def test_both_balances_close_for_every_combination_of_parts_whatever_is_commanded(kind):
    dice, sites = random.Random(6), list(every_site())
    assert len(sites) == 3 * 5 * 2 * 9
    for site in sites:
        plant, total = SimulatedPlant(site, kind, seed=dice.randrange(99)), Flows()
        heat_kwh, charge_kwh = plant.stored_kwh, plant.stored_electricity_kwh
        now = MIDNIGHT + dice.choice([0, 7, 12, 17.5]) * HOUR
        for step in range(24):
            if step % 6 == 0:
                command_at_random(plant, now, dice)
                weather = dice.uniform(-25, 25), dice.choice([0, 600]), dice.choice([0, 900])
            flows = plant.advance(now, now := now + timedelta(seconds=150), *weather)
            assert not (flows.import_kwh and flows.export_kwh)
            assert not (flows.stores["battery_charge_kwh"] and flows.stores["battery_discharge_kwh"])
            assert flows.export_kwh * 24 <= 6 + 1e-9
            total += flows
        t = total
        made_kwh = t.heat_pump_kwh + t.boiler_kwh + t.immersion_kwh + t.gained_kwh
        gone_kwh = t.demand_kwh - t.unmet_kwh - t.emitted_kwh + t.escaped_kwh + t.lost_kwh
        assert made_kwh - gone_kwh == pytest.approx(plant.stored_kwh - heat_kwh, abs=1e-6), site
        used_kwh = t.electricity_kwh + t.immersion_kwh + t.load_kwh + t.stores["car_trip_kwh"]
        net_kwh = (
            t.import_kwh
            + t.pv_kwh
            - t.export_kwh
            - used_kwh
            - t.stores["battery_loss_kwh"]
            - t.stores["car_loss_kwh"]
        )
        assert net_kwh == pytest.approx(plant.stored_electricity_kwh - charge_kwh, abs=1e-6), site


@pytest.mark.parametrize(("kind", "emitters"), list(product(KINDS, ["radiators", "floor"])))
def test_the_building_has_the_sites_heat_loss_and_capacity(kind, emitters):
    sizes = "loss_w_per_k: 200, mass_kwh_per_k: 2.5, room_kwh_per_k: 0.5, internal_gain_kw: 0"
    plant = plant_of(kind, *HEAT_ONLY, "cylinder=null", f"building.mass={{emitters: {emitters}, {sizes}}}")
    hold(plant, 3.0)
    run(plant, 130, outdoor_c=8.0)
    assert plant.levels()["room_c"] == pytest.approx(8 + 3 / 0.2, abs=0.02)
    hold(plant, 0.0)
    run(plant, 120, 130, outdoor_c=8.0)
    cold_kwh = plant.stored_kwh
    run(plant, 120, 250, outdoor_c=18.0)
    assert plant.stored_kwh - cold_kwh == pytest.approx(10 * 3.0, rel=0.01)


def test_the_realistic_building_answers_later_than_the_controllers():
    rises_k = []
    for kind in KINDS:
        plant = plant_of(kind, *HEAT_ONLY)
        hold(plant, 8.0)
        run(plant, 0.25)
        rises_k.append(plant.levels()["room_c"] - 20.5)
    assert 0 < rises_k[1] < 0.6 * rises_k[0]


def test_discomfort_is_the_time_integral_below_the_band():
    heavy = "building.mass={mass_kwh_per_k: 9000, room_kwh_per_k: 900}"
    plant = plant_of("ideal", *HEAT_ONLY, ALL_DAY, heavy, "building.mass.comfort={min_c: 20}")
    plant.begin(MIDNIGHT, 5.0)
    plant.heat.house.room_c = plant.heat.house._mass_c = 18.5
    hold(plant)
    assert run(plant, 4).discomfort_kelvin_hours == pytest.approx(1.5 * 4, rel=0.01)


@pytest.mark.parametrize("kind", KINDS)
def test_the_valve_shares_the_pumps_heat(kind):
    plant = plant_of(kind, *HEAT_ONLY)
    hold(plant, 4.0, cylinder_kw=1.0, immersion_kw=5.0)
    flows = run(plant, 0.5, outdoor_c=10.0)
    assert flows.cylinder_kwh == pytest.approx(flows.heat_pump_kwh / 4)
    assert flows.emitted_kwh == pytest.approx(3 * flows.cylinder_kwh)
    assert flows.immersion_kwh == pytest.approx(2 * 0.5)
    assert plant.readings(10.0)["electric_kw"] == pytest.approx(flows.electricity_kwh / 0.5)


@pytest.mark.parametrize("kind", KINDS)
def test_left_alone_the_home_stays_warm_disinfects_and_charges_its_car(kind):
    plant = plant_of(kind, "cylinder.legionella.interval_days=2")
    flows = run(plant, 48, outdoor_c=0.0, draw=8.0)
    assert flows.discomfort_kelvin_hours < 0.05 * 48
    assert (flows.cold_minutes, flows.legionella_cycles) == (0, 1)
    assert plant.heat.cylinder.longest_gap_hours <= 48
    assert (flows.stores["car_departures"], flows.stores["car_shortfall_kwh"]) == (2, 0)
    assert plant.levels()["car_percent"] == pytest.approx(80)


def test_the_battery_takes_the_surplus_by_itself_and_the_inverter_curtails_the_rest():
    plant = plant_of("ideal", "car=null", "pv={peak_kw: 10}", "household={load_kw: 0.5, export_limit_kw: 3}")
    hold(plant)
    flows = run(plant, 1, 12, sun=1000.0)  # 8.5 kW
    assert (flows.stores["battery_charge_kwh"], flows.export_kwh, flows.curtailed_kwh) == pytest.approx(
        (4, 3, 1)
    )
    assert plant.levels()["battery_percent"] == pytest.approx(10 + 100 * 4 * 0.95 / 8)
    assert run(plant, 2, 13).import_kwh == 0


@pytest.mark.parametrize("kind", KINDS)
def test_the_battery_and_the_car_keep_their_limits(kind):
    plant = plant_of(kind)
    hold(plant, battery=99.0, car=99.0)
    first = run(plant, 1)
    assert (first.stores["battery_charge_kwh"], first.stores["car_kwh"]) == pytest.approx((4, 7.4))
    run(plant, 5, 1)
    assert [plant.levels()[name] for name in ("battery_percent", "car_percent")] == pytest.approx([100, 100])
    hold(plant, battery=-99.0, car=-5.0)
    assert run(plant, 6, 6).stores["car_kwh"] == 0
    assert plant.levels()["battery_percent"] == pytest.approx(10)


def test_the_realistic_battery_loses_the_sites_share_only_at_half_power():
    losses = []
    for power_kw in (0.2, 2.0, 4.0):
        plant = plant_of("realistic")
        hold(plant, battery=power_kw)
        losses.append(run(plant, 1).stores["battery_loss_kwh"] / power_kw)
    assert losses[1] == pytest.approx(0.05)
    assert min(losses[0], losses[2]) > 0.06


def test_a_car_that_is_not_charged_leaves_short_and_only_the_realistic_one_varies():
    trips = {}
    for kind, seed in product(KINDS, (1, 2)):
        plant = plant_of(kind, seed=seed)
        hold(plant, car=1.0)  # below the charger's minimum
        flows = run(plant, 10)
        assert (flows.stores["car_shortfall_kwh"], plant.readings(5.0)["car_connected"]) == (8, 0)
        trips[kind, seed] = flows.stores["car_trip_kwh"]
    assert trips["ideal", 1] == trips["ideal", 2] == 8
    assert trips["realistic", 1] != trips["realistic", 2]


def test_the_other_load_has_the_sites_mean_and_spikes():
    occupants = Occupants(SITE.zone, 0.35, seed=0)
    load_kw = np.array([occupants.load_kw(MIDNIGHT.timestamp() + 300 * n) for n in range(288 * 200)])
    assert load_kw.mean() == pytest.approx(0.35, rel=0.06)
    assert np.median(load_kw) < 0.25 < 2 < np.quantile(load_kw, 0.98)
