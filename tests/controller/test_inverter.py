"""The AC limit and curtailment, in the plan and between plans."""

import pytest

import heatflex
from controller.errors import InputError
from controller.plant.model import PlantModel
from controller.solvers.dynamic.solver import DynamicProgram
from tests.support.inverters import CURTAILS, HYBRID, NO_STORES, Home

FLAT, SUNNY = [0.05] * 4, [8] * 4
COSTS_TO_SELL, PAYS_TO_BUY = [-0.1] * 4, [-0.3] * 4


@pytest.mark.parametrize("battery", ["battery=null", "battery.wear_per_kwh=9"])
def test_pv_is_clipped_at_the_ac_limit_of_its_own_inverter(battery):
    home = Home("pv.inverter_kw=5", "car=null", battery, spot=FLAT, pv=[8, 8, 3, 0])
    home.see(**({} if battery.endswith("null") else {"battery_percent": 0}))
    assert home.planned("pv_kw") == pytest.approx([5, 5, 3, 0], abs=0.01)
    assert home.planned("curtailed_kw") == pytest.approx([3, 3, 0, 0], abs=0.01)
    assert home.out["plan"]["cost"] == pytest.approx(-0.05 * (4 + 4 + 2) + 0.25, abs=0.01)


def test_a_hybrid_stores_what_it_would_clip_and_shares_its_limit_with_the_discharge():
    home = Home(*HYBRID, "car=null", spot=[0.5, 0.9, 0.6, 0.0], pv=[8, 4, 3, 1])
    told = home.see(battery_percent=0, pv_kw=8)
    assert home.planned("battery_kw") == pytest.approx([3, -1, -2, 0], abs=0.01)
    assert home.planned("pv_kw") == pytest.approx([8, 4, 3, 1], abs=0.01)
    assert home.planned("grid_kw") == pytest.approx([-4, -4, -4, 0], abs=0.01)
    assert told["battery"] == pytest.approx(3)


def test_a_hybrid_finds_the_pv_above_its_limit_that_neither_meter_nor_forecast_shows():
    home, battery_kw = Home(*HYBRID, "car=null", spot=[0.9, 0, 0, 0], pv=[4, 0, 0, 0]), 0.0
    for _ in range(10):  # the panels have 7 kW
        pv_kw = min(5 + battery_kw, 7)
        battery_kw = home.see(1, battery_percent=0, pv_kw=pv_kw, battery_kw=battery_kw)["battery"]
    assert 2 <= round(battery_kw, 6) <= 2.3


def test_between_plans_a_hybrid_s_discharge_gives_way_to_the_sun():
    home = Home(*HYBRID, "car=null", spot=[0.9, 0, 0, 0], pv=[1, 0, 0, 0])
    assert home.see(battery_percent=90, pv_kw=1)["battery"] == pytest.approx(-4)
    assert home.see(5, pv_kw=3.5)["battery"] == pytest.approx(-1.5)


def test_a_hybrid_charges_from_the_grid_and_discharges_within_its_ac_limit():
    home = Home("pv.inverter_kw=2.5", "pv.hybrid=true", "car=null", spot=[0, 0.9, 0.1, 0.9])
    assert home.see(battery_percent=0)["battery"] == pytest.approx(2.5, abs=0.01)
    assert home.planned("battery_kw") == pytest.approx([2.5, -2.5, 2.5, -2.5], abs=0.01)


def test_a_hybrid_needs_its_limit():
    with pytest.raises(InputError, match="hybrid needs inverter_kw"):
        heatflex.load_site("home", ["pv.hybrid=true"])


@pytest.mark.parametrize(
    ("settings", "spot", "pv_kw", "grid_kw", "cost", "limit_kw"),
    [
        ((), COSTS_TO_SELL, 8, -7, 4 * 0.7, None),
        ((CURTAILS,), FLAT, 8, -7, 4 * -0.35, None),
        ((CURTAILS,), COSTS_TO_SELL, 1, 0, 0, 1.1),
        ((CURTAILS,), PAYS_TO_BUY, 0, 1, 4 * -0.1, 0),
        (
            (CURTAILS, "tariff.export_spot_factor=0", "tariff.export_per_kwh=0.08"),
            PAYS_TO_BUY,
            8,
            -7,
            -2.24,
            None,
        ),
    ],
)
def test_pv_is_curtailed_only_where_it_can_be_and_that_pays(settings, spot, pv_kw, grid_kw, cost, limit_kw):
    home = Home(*NO_STORES, *settings, spot=spot, pv=SUNNY)
    assert home.see(pv_kw=8).get("pv") == home.out["state"]["pv_limit_kw"] == pytest.approx(limit_kw)
    assert (home.planned("pv_kw")[0], home.planned("grid_kw")[0]) == pytest.approx((pv_kw, grid_kw))
    assert home.out["plan"]["cost"] == pytest.approx(cost)


def test_the_plan_shows_the_tariff_s_export_price_and_the_limit_follows_the_load():
    home = Home(*NO_STORES, CURTAILS, spot=COSTS_TO_SELL, pv=SUNNY)
    home.see(pv_kw=8)
    assert home.planned("export_price") == pytest.approx(-0.1)
    assert home.see(5, pv_kw=1.1, load_kw=3) == {"pv": pytest.approx(3.1)}


@pytest.mark.parametrize("change", [{"mode": "shadow"}, {"mode": "off"}, {"load_kw": None}])
def test_the_pv_is_left_free_without_a_plan_in_charge_or_a_meter_of_the_load(change):
    home = Home(*NO_STORES, CURTAILS, spot=COSTS_TO_SELL, pv=SUNNY)
    assert "pv" in home.see(pv_kw=8)
    assert home.see(30, pv_kw=1.1, **change) == {}


def test_pv_that_is_off_comes_back_to_keep_the_import_limit():
    home = Home(*NO_STORES, CURTAILS, "household.import_limit_kw=4", spot=PAYS_TO_BUY, pv=SUNNY)
    assert home.see(pv_kw=8) == {"pv": 0}
    assert home.see(5, pv_kw=0, load_kw=6) == {"pv": pytest.approx(2)}


def test_a_curtailed_meter_does_not_spoil_the_forecast_and_a_cloud_does_show():
    def next_plan_s_pv_kw(meter_kw):
        home = Home(*NO_STORES, CURTAILS, spot=[-0.1] + [0.05] * 4, pv=[8] * 5)
        home.see(55, pv_kw=8)
        home.see(5, pv_kw=meter_kw)
        return home.planned("pv_kw")[0]

    assert next_plan_s_pv_kw(1.1) == pytest.approx(8)
    assert next_plan_s_pv_kw(0.5) < 3


def test_a_curtailed_meter_does_not_hide_the_surplus_from_the_battery():
    home = Home("car=null", CURTAILS, spot=COSTS_TO_SELL, pv=SUNNY)
    assert home.see(pv_kw=8, battery_percent=100) == pytest.approx({"battery": 0, "pv": 1.1})
    assert home.see(5, pv_kw=1.1, battery_percent=50) == pytest.approx({"battery": 4, "pv": 5.1})


def test_a_battery_on_its_own_controls_is_left_all_that_it_could_take():
    home = Home("car=null", CURTAILS, "battery.steered=false", spot=PAYS_TO_BUY, pv=SUNNY)
    assert home.see(pv_kw=8, battery_percent=0) == pytest.approx({"pv": 5.1})
    assert home.planned("pv_kw") == pytest.approx([5, 5, 3, 1], abs=0.01)
    assert home.planned("grid_kw") == pytest.approx(0, abs=0.01)


def test_with_only_a_grid_meter_curtailed_pv_is_not_taken_for_load():
    home = Home(*NO_STORES, CURTAILS, spot=COSTS_TO_SELL, pv=SUNNY)
    assert home.see(load_kw=None, grid_kw=-7) == pytest.approx({"pv": 1.1})
    for _ in range(3):
        assert home.see(5, load_kw=None, grid_kw=-0.1) == pytest.approx({"pv": 1.1})
        assert home.out["state"]["load_kw"] == pytest.approx(1)


def test_a_meter_at_the_export_limit_does_not_hide_it_either():
    home = Home("car=null", "household.export_limit_kw=0", spot=FLAT, pv=SUNNY)
    assert home.see(pv_kw=1, battery_percent=50, battery_kw=0) == pytest.approx({"battery": 4})


def test_the_battery_keeps_its_room_for_a_price_that_pays_and_is_not_emptied_at_a_loss():
    home = Home("car=null", CURTAILS, spot=[-0.1, -0.3, -0.1, -0.1], pv=SUNNY)
    told = home.see(pv_kw=8, battery_percent=70)
    assert home.planned("battery_kw")[:2] == pytest.approx([0, 3], abs=0.01)
    assert told == pytest.approx({"battery": 0, "pv": 1.1}, abs=0.01)


def test_the_pv_stays_on_for_a_battery_that_has_nothing_else_to_fill_it():
    home = Home(
        "car=null", CURTAILS, "battery.charges_from_grid=false", spot=[-0.3, 0.9, 0, 0], pv=[8, 0, 0, 0]
    )
    assert home.see(pv_kw=8, battery_percent=0) == pytest.approx({"battery": 4, "pv": 5.1}, abs=0.01)


def test_measured_pv_counts_where_none_is_forecast():
    home = Home(*NO_STORES, spot=FLAT)
    home.see(pv_kw=6)
    assert home.planned("pv_kw")[0] > 4


def test_a_tank_with_an_inverter_stays_on_the_dynamic_program():
    site = heatflex.load_site("trieste", ["pv={peak_kw: 8, inverter_kw: 5, curtails: true}"])
    assert DynamicProgram.supports(PlantModel(site))
