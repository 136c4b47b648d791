"""The connection to the grid, with the other load behind it."""

import math
from collections.abc import Iterator

import numpy as np

from controller.core import Floats, Forecast, Quantity
from controller.plant.component import BREACH, METERED, Component, Limit, Values
from controller.settings.site import Site


def grid_limits_kw(site: Site) -> tuple[float, float]:
    """The most that may be imported, and exported."""
    house = site.household
    limits = (house.import_limit_kw, house.export_limit_kw) if house else (None, None)
    most_in, most_out = (math.inf if limit is None else limit for limit in limits)
    return most_in, most_out


class Grid(Component):
    section = "household"
    quantities = (
        Quantity("load_kw", "meter", "Other load", (0.0, 1500.0), tile="Household"),
        Quantity("grid_kw", "meter", plausible=(-1500.0, 1500.0)),  # positive imports
        Quantity("grid_import_kw", "meter", plausible=(0.0, 1500.0), sleeps=True),
        Quantity("grid_export_kw", "meter", plausible=(0.0, 1500.0), sleeps=True),
    )
    columns = ("load_kw", "grid_kw")

    def limits(self, forecast: Forecast, start: Values) -> Iterator[Limit]:
        """Only the PV is curtailed, so a store must not push the export over its limit."""
        most_out_kw = grid_limits_kw(self.model.site)[1]
        if most_out_kw < math.inf:
            yield Limit(METERED, lower=np.minimum(forecast.surplus_kw - most_out_kw, 0.0), weight=BREACH)

    def outputs(self, course: Values) -> dict[str, Floats]:
        most_out_kw = grid_limits_kw(self.model.site)[1]
        return {"grid_kw": np.maximum(course[METERED] - course["surplus_kw"], -most_out_kw)}
