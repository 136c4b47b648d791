"""What a kWh costs and earns at the site's meters, in one interval or by step."""

from typing import NamedTuple

from controller.core.values import Value


class Rates(NamedTuple):
    price: Value
    export_price: Value
    heat_pump_price: Value  # that of the household, unless the pump has a meter of its own
