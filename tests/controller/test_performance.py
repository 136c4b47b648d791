"""The performance map, against hand calculations."""

import casadi as ca
import numpy as np
import pytest

from controller.plant.performance import PerformanceMap
from controller.settings.heat_pump import HeatPump


def map_of(**settings):
    return PerformanceMap.of(HeatPump(**{"max_heat_kw": 10, "carnot_efficiency": 0.4} | settings))


EVERYTHING = map_of(
    approach_k=8,
    part_load_gain=0.3,
    auxiliary_kw=0.2,
    defrost_loss=0.1,
    capacity_per_source_k=0.02,
    capacity_per_flow_k=0.005,
    backup_kw=3,
)
COP = 0.4 * 308.15 / 28  # at 7 °C outside and 35 °C water


def test_by_default_power_is_the_papers():
    assert map_of().electric_kw(5.0, 35.0, 7.0) == pytest.approx((1 + 0.9 * 5) / COP)


def test_efficiency_may_rise_at_part_load():
    pump = map_of(degradation=1, part_load_gain=0.18)
    assert 4.5 / pump.electric_kw(4.5, 35.0, 7.0) == pytest.approx(1.11 * COP, rel=1e-3)
    assert 10 / pump.electric_kw(10.0, 35.0, 7.0) == pytest.approx(COP)


def test_auxiliaries_draw_whatever_the_load():
    assert map_of(degradation=1, auxiliary_kw=1.6).electric_kw(2.0, 35.0, 7.0) == pytest.approx(1.6 + 2 / COP)


def test_defrosts_cost_only_near_freezing():
    outdoor_c = np.array([-15.0, 2.0, 15.0])
    extra = map_of(defrost_loss=0.2).electric_kw(5.0, 35.0, outdoor_c) / map_of().electric_kw(
        5.0, 35.0, outdoor_c
    )
    assert extra == pytest.approx([1, 1.2, 1], abs=1e-3)


def test_capacity_falls_with_the_cold_and_the_flow_and_never_passes_the_maximum():
    assert EVERYTHING.compressor_kw(55.0, -3.0) == pytest.approx(10 * (1 - 0.2 - 0.1))
    assert EVERYTHING.compressor_kw(30.0, 15.0) == 10


def test_the_heater_gives_what_the_compressor_cannot():
    pump = map_of(backup_kw=3, cutoff_c=-10)
    assert pump.electric_kw(12.0, 35.0, 7.0) == pytest.approx(10 / COP + 2)
    assert pump.electric_kw(2.5, 35.0, -11.0) == pytest.approx(2.5)


@pytest.mark.parametrize("pump", [map_of(), EVERYTHING, map_of(cop_model="ground_source", cop_scale=1.2)])
def test_heat_within_inverts_the_power(pump):
    heat_kw, outdoor_c = np.meshgrid(np.linspace(0, 15, 31), np.linspace(-25, 25, 11))
    power_kw = pump.electric_kw(heat_kw, 38.0, outdoor_c)
    assert pump.heat_within(power_kw, 38.0, outdoor_c) == pytest.approx(heat_kw, abs=1e-9)


def test_the_solvers_may_give_symbols_for_the_heat_and_the_temperatures():
    symbols = [ca.SX.sym(name) for name in ("heat", "sink", "outdoor")]
    evaluated = ca.Function("power", symbols, [EVERYTHING.electric_kw(*symbols)])(9.5, 40.0, 0.0)
    assert float(evaluated) == pytest.approx(EVERYTHING.electric_kw(9.5, 40.0, 0.0))
