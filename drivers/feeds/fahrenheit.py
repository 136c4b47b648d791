"""A frost in °F looks like a mild day in °C. Only the site's own thermometer can tell them apart."""

from datetime import datetime

import numpy as np

from controller.core import HOUR_S, Series
from controller.errors import InputError
from drivers.feeds.options import ReadOptions
from drivers.feeds.samples import Samples

_NEAR_S = 3 * HOUR_S
_LEAST_EXCESS_K = 10.0  # more than a forecast misses by
_MILD_C = 10.0


def check_unmarked_forecast(
    samples: Samples,
    forecast: Series,
    measured: Series,
    sensor_unit: str,
    options: ReadOptions,
    now: datetime,
) -> None:
    """`measured` is in °C, whatever unit the sensor sends."""
    is_own_shape = samples.column == "value" and samples.unit is not None and not samples.unit.zero
    if options.unit is not None or not (samples.unit is None or is_own_shape) or not len(forecast):
        return
    now_s, flag = now.timestamp(), options.flag("unit")
    fix = f"set {flag} to F, or to C if it is right"
    ahead, read = forecast.between(now_s, now_s + _NEAR_S), measured.between(now_s - _NEAR_S, now_s + 1)
    if len(ahead) and len(read):
        said, read_c = ahead.values[0], read.values[-1]
        if said - read_c > _LEAST_EXCESS_K and abs((said - 32) / 1.8 - read_c) < (said - read_c) / 2:
            raise InputError(
                f"says {said:g} while it is {read_c:.3g} °C outdoors, so it looks like Fahrenheit; {fix}"
            )
    elif sensor_unit == "F" and (not is_own_shape or np.median(forecast.values) > _MILD_C):
        raise InputError(f"states no unit, and the outdoor sensor's is Fahrenheit; {fix}")
