import casadi
import numpy as np
import pytest

from controller.solvers.dynamic.collocation import collocation_hours
from tests.support.cases import model_of

MODEL = model_of()


@pytest.mark.parametrize(("outdoor_c", "load_kw"), [(-1.1, 6.0), (9.45, 3.0), (20.0, 0.0), (30.0, 0.0)])
def test_load_follows_the_energy_signature(outdoor_c, load_kw):
    assert MODEL.load_kw(outdoor_c) == pytest.approx(load_kw)


def test_cop_is_a_share_of_carnot_with_a_least_lift():
    assert MODEL.cop(45.0, 5.0) == pytest.approx(0.32 * 318.15 / 40)
    assert MODEL.cop(45.0, 40.0) == pytest.approx(0.32 * 318.15 / 15)


def test_half_load_costs_the_part_load_factor():
    part_load_factor = 0.5 / (0.1 + 0.9 * 0.5)
    assert MODEL.electric_kw(2.0, 45.0, 5.0) == pytest.approx(2.0 / (2.5452 * part_load_factor))
    assert MODEL.heat_within(2.0 / (2.5452 * part_load_factor), 45.0, 5.0) == pytest.approx(2.0)


def test_the_ground_source_cop_depends_on_neither_tank_nor_weather():
    munich = model_of("heat_pump.cop_follows_water=false", site="munich")
    assert [munich.cop(41.0, -20.0), munich.cop(59.0, 15.0)] == pytest.approx(
        [2.67, 2.67]
    )  # 0.5 - 3.5 + 5.67
    assert munich.pump_can_run(-40.0)


def test_an_idle_tank_cools_exponentially():
    time_constant_h = 500 * 4.186 / 3600 / 0.00183
    assert MODEL.tank.after(65.0, 0.0, 24.0) == pytest.approx(15 + 50 * np.exp(-24 / time_constant_h))


def test_a_lossless_tank_warms_in_a_line():
    assert model_of("tank.loss_w_per_k=0").tank.after(45.0, 4.186, 1.0) == pytest.approx(45 + 7.2)


def test_an_unstated_loss_grows_with_the_tanks_surface():
    tank = model_of("tank.volume_l=750", "tank.loss_w_per_k=null").tank
    assert tank.loss_kw_per_k == pytest.approx(0.0024, abs=5e-6)


def test_casadi_and_numpy_evaluate_the_same_equations():
    sink_c = casadi.SX.sym("sink_c")
    power = casadi.Function("power", [sink_c], [MODEL.electric_kw(3.0, sink_c, 8.0)])
    temperatures = np.array([18.0, 45.0, 65.0])
    assert [float(power(value)) for value in temperatures] == pytest.approx(
        MODEL.electric_kw(3.0, temperatures, 8.0)
    )


def test_collocation_reaches_the_exact_end_temperature():
    tank = model_of("tank.volume_l=50", "tank.loss_w_per_k=10").tank
    end_c = 50 + tank.rate(50.0, 1.0) * collocation_hours(1.0, tank.decay_per_h)[3]
    assert end_c == pytest.approx(tank.after(50.0, 1.0, 1.0), abs=1e-7)
