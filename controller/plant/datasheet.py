"""Fits the values of a performance map to the points of a data sheet."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import lru_cache
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from controller.core import Floats, floats
from controller.settings.heat_pump import DatasheetPoint

if TYPE_CHECKING:
    from controller.plant.performance import PerformanceMap

Errors = Callable[[Mapping[str, float]], Floats]  # relative ones, by the values' names

_SCATTER = 0.03  # of a point's power or heat around the map
_MOST_ROUNDS = 60


class Prior(NamedTuple):
    """What a value is taken to be where the points do not tell."""

    usual: float
    spread: float
    lowest: float
    highest: float


# The shape of the power is that of half of the Heat Pump Keymark's manufacturers; the rest are assumptions.
_AIR_SOURCE = {
    "carnot_efficiency": Prior(0.4, 0.3, 0.05, 1.0),
    "approach_k": Prior(1.0, 4.0, 0.0, 60.0),
    "defrost_loss": Prior(0.0, 0.04, 0.0, 1.0),
}
_GROUND_SOURCE = {"cop_scale": Prior(1.0, 0.6, 0.2, 3.0)}
_PART_LOAD = {"degradation": Prior(1.0, 0.03, 0.3, 1.0), "part_load_gain": Prior(0.28, 0.19, 0.0, 0.8)}
_AUXILIARY = Prior(0.005, 0.01, 0.0, 0.5)  # as a share of max_heat_kw
_BY_SOURCE, _BY_FLOW = Prior(0.02, 0.02, 0.0, 0.06), Prior(0.005, 0.01, 0.0, 0.06)


@lru_cache(maxsize=32)
def fitted(pump: PerformanceMap, points: tuple[DatasheetPoint, ...], held: frozenset[str]) -> PerformanceMap:
    """`pump` with every value that the points tell of, but for those named in `held`."""
    rows = [(point.source_c, point.flow_c, point.heat_kw, point.power_kw) for point in points]
    source_c, flow_c, heat_kw, power_kw = floats(rows).T
    is_full, uses_air = np.array([point.load == "full" for point in points]), pump.ground_c is None
    tested = pump if uses_air else replace(pump, ground_c=source_c)

    def power_errors(values: Mapping[str, float]) -> Floats:
        return floats(
            np.log(replace(tested, **values).without_backup_kw(heat_kw, flow_c, source_c) / power_kw)
        )

    def capacity_errors(values: Mapping[str, float]) -> Floats:
        """At part load the capacity is only known to be no less than the heat."""
        unlimited = replace(pump, max_heat_kw=np.inf, **values)
        errors = np.log(unlimited.compressor_kw(flow_c, source_c) / heat_kw)
        return floats(np.where(is_full, errors, np.minimum(errors, 0.0)))

    def best(errors: Errors, priors: dict[str, Prior]) -> dict[str, float]:
        return most_likely(errors, {name: prior for name, prior in priors.items() if name not in held})

    auxiliary = {"auxiliary_kw": Prior(*(pump.max_heat_kw * share for share in _AUXILIARY))}
    values = best(power_errors, (_AIR_SOURCE if uses_air else _GROUND_SOURCE) | _PART_LOAD | auxiliary)
    if is_full.any():
        rated = Prior(*(pump.max_heat_kw * share for share in (1.0, 1.0, 0.05, 5.0)))
        slopes = {"capacity_per_flow_k": _BY_FLOW} | (
            {"capacity_per_source_k": _BY_SOURCE} if uses_air else {}
        )
        values |= best(capacity_errors, {"capacity_kw": rated} | slopes)
    return replace(pump, **values)


def most_likely(errors: Errors, priors: dict[str, Prior]) -> dict[str, float]:
    """By Levenberg and Marquardt's method, with a value left on its bound while the errors push it there."""
    if not priors:
        return {}
    usual, spread, lowest, highest = floats(list(priors.values())).T

    def residuals(x: Floats) -> Floats:
        return np.concatenate(
            (errors(dict(zip(priors, x.tolist(), strict=True))) / _SCATTER, (x - usual) / spread)
        )

    x, now, damping = usual, residuals(usual), 1e-3
    for _ in range(_MOST_ROUNDS):
        slopes = floats([(residuals(x + nudge) - now) / 1e-6 for nudge in np.diag(1e-6 * spread)])
        uphill = slopes @ now
        slopes[((x <= lowest) & (uphill > 0)) | ((x >= highest) & (uphill < 0))] = 0.0
        curvature = slopes @ slopes.T
        step = np.linalg.solve(curvature + damping * np.diag(curvature.diagonal() + 1), -slopes @ now)
        if np.abs(step).max() < 1e-4:
            break
        trial = np.clip(x + step * spread, lowest, highest)
        after = residuals(trial)
        if after @ after < now @ now:
            x, now, damping = trial, after, damping / 10
        else:
            damping *= 10
    return dict(zip(priors, x.tolist(), strict=True))
