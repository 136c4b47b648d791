"""The PV, and when its inverter is told to hold it back."""

from dataclasses import replace

import numpy as np

from controller.core import Floats, Forecast, Inputs, Quantity, floats
from controller.plant.component import METERED, Component, Values
from controller.plant.grid import grid_limits_kw
from controller.plant.inverter import DC_CHARGE, PV_LIMIT
from controller.plant.model import PlantModel
from controller.settings.household import Pv


class Panels(Component):
    section = "pv"
    quantities = (  # an inverter draws a little at night
        Quantity("pv_kw", "meter", "PV", (-1.0, 1500.0), tile="PV", sleeps=True),
        Quantity(PV_LIMIT, "setpoint", "PV limit"),
    )
    columns = ("pv_kw", "curtailed_kw", DC_CHARGE, "export_price")
    settings: Pv

    def __init__(self, model: PlantModel) -> None:
        super().__init__(model)
        self.device = "pv" if self.settings.curtails else None

    def with_disturbances(self, forecast: Forecast, inputs: Inputs) -> Forecast:
        """To the solvers, PV that would be curtailed is exported for nothing, and PV that is off is none."""
        if not self.settings.curtails:
            return forecast
        pv_kw, paid = forecast.columns["pv_kw"], forecast.paid_for_export
        pays_to_import = forecast.price < 0
        if self.model.site.tariff.wiring == "cascade":
            pays_to_import &= forecast.heat_pump_price < 0
        is_off = pays_to_import & (paid <= 0) & self._can_do_without_pv
        withholds = (paid < 0) | is_off
        pv_kw = np.where(is_off, 0.0, pv_kw)
        return replace(forecast, export_price=np.where(withholds & (pv_kw > 0), 0.0, paid)).adding(
            pv_kw=pv_kw,
            export_price=paid,
            pv_is_off=floats(is_off),
            withholds_export=floats(withholds),
            paid_import_follows=floats(np.maximum.accumulate(pays_to_import[::-1])[::-1]),
        )

    @property
    def _can_do_without_pv(self) -> bool:
        """A battery that fills only from the PV would stay empty, and one on its own controls would drain."""
        battery = self.model.site.battery
        return battery is None or (battery.steered and battery.charges_from_grid)

    def outputs(self, course: Values) -> dict[str, Floats]:
        if "available_pv_kw" not in course:
            return {}
        spare_kw = np.clip(course["surplus_kw"] - course[METERED], 0.0, course["pv_kw"])
        exported_kw = np.minimum(spare_kw, grid_limits_kw(self.model.site)[1])
        withheld_kw = exported_kw * course.get("withholds_export", 0.0)
        made_kw = course["pv_kw"] - (spare_kw - exported_kw) - withheld_kw
        return {"pv_kw": made_kw, "curtailed_kw": course["available_pv_kw"] - made_kw, "grid_kw": withheld_kw}
