"""The PV."""

from controller.core import Quantity
from controller.plant.component import Component


class Panels(Component):
    section = "pv"
    # An inverter draws a little at night.
    quantities = (Quantity("pv_kw", "meter", "PV", (-1.0, 1500.0), tile="PV", sleeps=True),)
    columns = ("pv_kw",)
