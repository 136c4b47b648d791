"""The connection to the grid, with the other load and the PV behind it (You et al. 2021, Eq. 13 and 15)."""

import math
from collections.abc import Callable, Iterator

import numpy as np

from controller.core import Floats, Forecast, Quantity, Value
from controller.plant.component import BREACH, ELECTRIC, Component, Limit, Values
from controller.plant.physics import positive
from controller.settings.site import Site


def grid_limits_kw(site: Site) -> tuple[float, float]:
    """The most that may be imported, and exported."""
    house = site.household
    limits = (house.import_limit_kw, house.export_limit_kw) if house else (None, None)
    most_in, most_out = (math.inf if limit is None else limit for limit in limits)
    return most_in, most_out


def bill_per_h(
    site: Site,
    net_kw: Value,
    price: Value,
    export_price: Value,
    positive: Callable[[Value], Value] = positive,
) -> Value:
    """For electricity. `net_kw` is all use less all PV. PV beyond the export limit is curtailed."""
    import_kw, most_out_kw = positive(net_kw), grid_limits_kw(site)[1]
    export_kw = import_kw - net_kw
    if most_out_kw < math.inf:
        export_kw = export_kw - positive(-net_kw - most_out_kw)
    return price * import_kw - export_price * export_kw


class Grid(Component):
    section = "household"
    quantities = (Quantity("load_kw", "meter", "Other load", (0.0, 1500.0), tile="Household"),)
    columns = ("load_kw", "grid_kw")

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        """Only the PV is curtailed, so a store must not push the export over its limit."""
        most_out_kw = grid_limits_kw(self.model.site)[1]
        if most_out_kw < math.inf:
            yield Limit(ELECTRIC, lower=np.minimum(forecast.surplus_kw - most_out_kw, 0.0), weight=BREACH)

    def outputs(self, course: Values) -> dict[str, Floats]:
        most_out_kw = grid_limits_kw(self.model.site)[1]
        return {"grid_kw": np.maximum(course[ELECTRIC] - course["surplus_kw"], -most_out_kw)}


class Panels(Component):
    section = "pv"
    # An inverter draws a little at night.
    quantities = (Quantity("pv_kw", "meter", "PV", (-1.0, 1500.0), tile="PV", sleeps=True),)
    columns = ("pv_kw",)
