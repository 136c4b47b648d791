"""Values that every layer hands on: series, readings, inputs and forecasts."""

from controller.core.forecast import Forecast
from controller.core.inputs import (
    Belief,
    Estimate,
    Estimates,
    Event,
    Inputs,
    Knowledge,
    Mode,
    Room,
    RoomError,
    Wishes,
)
from controller.core.prices import PublishedPrices
from controller.core.quantities import Quantity
from controller.core.rates import Rates
from controller.core.readings import Reading, Sensor
from controller.core.series import Series
from controller.core.values import DAY_S, HOUR_S, Flags, Floats, Indices, Value, floats, instant, iso
