"""The plant's equations, each written once so that numpy and CasADi both evaluate it.

Equation numbers are those of D'Ettorre et al. 2019; docs/model.md lists the symbols.
"""

import math

import numpy as np

from controller.core import Value

WATER_KWH_PER_L_K = 4.186 / 3600
KELVIN = 273.15
MIN_LIFT_K = 15.0


def at_least(value: Value, floor: float) -> Value:
    if isinstance(value, float):
        return max(value, floor)
    return np.maximum(value, floor) if isinstance(value, np.ndarray | int) else value.fmax(floor)


def at_most(value: Value, ceiling: float) -> Value:
    if isinstance(value, float):
        return min(value, ceiling)
    return np.minimum(value, ceiling) if isinstance(value, np.ndarray | int) else value.fmin(ceiling)


def positive(value: Value) -> Value:
    return at_least(value, 0.0)


def smooth_positive(value: Value, width: float) -> Value:
    """`positive` with its corner rounded, for IPOPT."""
    return ((value**2 + width**2) ** 0.5 + value) / 2


def building_load_kw(
    outdoor_c: Value, balance_c: Value, design_load_kw: float, design_span_k: float
) -> Value:
    """Energy signature: the load grows in step with the cold below the balance point (Eq. 21)."""
    return design_load_kw * at_least(balance_c - outdoor_c, 0.0) / design_span_k


def full_load_cop(sink_c: Value, source_c: Value, carnot_efficiency: float) -> Value:
    """Carnot COP scaled by the second-law efficiency (Eq. 1), with the lift held at 15 K or more."""
    return carnot_efficiency * (sink_c + KELVIN) / at_least(sink_c - source_c, MIN_LIFT_K)


def ground_source_cop(supply_c: Value, ground_c: float) -> Value:
    """A ground-source pump's COP, fitted to measurements (You et al. 2021, Eq. 2-3)."""
    lift_k = supply_c - ground_c
    return 0.0002 * lift_k**2 - 0.07 * lift_k + 5.67


def full_load_equivalent_kw(heat_kw: Value, max_heat_kw: Value, degradation: float) -> Value:
    """The heat that the running pump's electricity would give at full load (Eq. 2-4).

    Divided by the full-load COP, this is the electric power.
    """
    return max_heat_kw * (1 - degradation) + degradation * heat_kw


def tank_rate_k_per_h(
    tank_c: Value, net_kw: Value, capacity_kwh_per_k: float, loss_kw_per_k: float, ambient_c: float
) -> Value:
    """Energy balance of a mixed tank that gains `net_kw` and loses heat to its room (Eq. 5-6)."""
    return (net_kw - loss_kw_per_k * (tank_c - ambient_c)) / capacity_kwh_per_k


def effective_hours(hours: Value, decay_per_h: float) -> Value:
    """Multiplied by the rate at the start, this gives the exact change of a first-order system."""
    if decay_per_h == 0:
        return hours
    exponent = -decay_per_h * hours
    if isinstance(exponent, float):
        return -math.expm1(exponent) / decay_per_h
    return -(np.expm1(exponent) if isinstance(exponent, np.ndarray) else exponent.expm1()) / decay_per_h
