"""The weight on CO2 steers a plan, and is no part of what it costs."""

import numpy as np
import pytest

from controller.problem import Problem
from tests.support.cases import forecast_of, model_of, offers_of, solve

FACTORS = "factors.electricity_co2_kg=0.3", "factors.gas_co2_kg=0.2"
PRICES = np.array([0.19, 0.2, 0.22, 0.25, 0.3, 0.26, 0.21, 0.23, 0.34, 0.28, 0.2, 0.18])
DEMAND_KW = np.array([0, 0, 2, 3, 3, 2, 2, 3, 3, 3, 1, 0])
PLANTS = {
    "modulating": [],
    "with a reserve": ["tank.reserve_k=2"],
    "on/off": ["heat_pump.min_heat_kw=null"],
    "signalled": ["heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"],
}


def problems(*overrides):
    """With no weight; with 0.5 a kg; and with that weight put into the prices of electricity and gas."""
    for setting, added in (
        ("controller.co2_cost_per_kg=0", 0.0),
        ("controller.co2_cost_per_kg=0.5", 0.0),
        ("tariff.gas_per_kwh=0.18", 0.15),
    ):
        yield Problem.of(
            model_of(*FACTORS, *overrides, setting), forecast_of(PRICES + added, DEMAND_KW), {"tank_c": 48.0}
        )


def co2_kg(plan):
    return 0.3 * plan.electric_kw.sum() + 0.2 * plan.boiler_kw.sum() / 0.96


@pytest.mark.parametrize(("weight", "pump_kw", "cost"), [(0.08, 0, 0.25), (0.095, 3, 0.2707)])
def test_the_pump_takes_over_once_the_weight_makes_up_for_its_price(weight, pump_kw, cost):
    # For 3 kWh the pump takes 1.289 kWh and the boiler 3.125: 0.0207 dearer, and 0.238 kg cleaner.
    model = model_of(*FACTORS, "tank=null", f"controller.co2_cost_per_kg={weight}")
    plan = solve(Problem.of(model, forecast_of([0.21], 3.0), {}))
    assert (plan.heat_pump_kw[0], plan.cost) == pytest.approx((pump_kw, cost), abs=1e-4)


@pytest.mark.parametrize("plant", PLANTS)
def test_a_weight_steers_like_a_tax_that_nobody_pays(plant):
    plain, weighted, taxed = map(solve, problems(*PLANTS[plant]))
    assert weighted.heat_pump_kw == pytest.approx(taxed.heat_pump_kw, abs=1e-4)
    assert weighted.score == pytest.approx(taxed.score, abs=1e-6)
    assert weighted.step_cost == pytest.approx(
        PRICES * weighted.electric_kw + weighted.boiler_kw * 0.08 / 0.96
    )
    assert co2_kg(weighted) < co2_kg(plain)
    assert weighted.cost > plain.cost


def test_an_offers_cost_stays_money_alone():
    _, weighted, taxed = (offers_of(p, solve(p)) for p in problems("controller.terminal_value=0"))
    # An increase can leave heat in the tank, which an offer's CO2 counts and a terminal value of 0 does not.
    pairs = [(a, b) for a, b in zip(weighted, taxed, strict=True) if a.cost > 0 and a.direction == "reduce"]
    assert any(abs(ours.co2_kg) > 0.05 for ours, _ in pairs)
    for ours, other in pairs:
        assert ours.cost + 0.5 * ours.co2_kg == pytest.approx(other.cost, abs=0.01)
