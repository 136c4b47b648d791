"""What the meters charge for electricity (You et al. 2021, Eq. 13 and 15)."""

import math
from collections.abc import Callable

from controller.core import Rates, Value
from controller.plant.grid import grid_limits_kw
from controller.plant.physics import positive
from controller.settings.site import Site


def meter_per_h(
    site: Site,
    net_kw: Value,
    price: Value,
    export_price: Value,
    positive: Callable[[Value], Value] = positive,
) -> Value:
    """At one meter. `net_kw` is all use less all PV. PV beyond the export limit is curtailed."""
    import_kw, most_out_kw = positive(net_kw), grid_limits_kw(site)[1]
    export_kw = import_kw - net_kw
    if most_out_kw < math.inf:
        export_kw = export_kw - positive(-net_kw - most_out_kw)
    return price * import_kw - export_price * export_kw


def bill_per_h(site: Site, net_kw: Value, heating_kw: Value, rates: Rates) -> Value:
    """At all meters. `heating_kw` is the pump's and the immersion heater's part of `net_kw`."""
    price, export_price, heat_pump_price = rates
    if site.tariff.wiring == "shared":
        return meter_per_h(site, net_kw, price, export_price)
    household_kw = net_kw - heating_kw
    if site.tariff.wiring == "parallel":
        return meter_per_h(site, household_kw, price, export_price) + heat_pump_price * heating_kw
    # In a cascade, the pump pays for what the outer meter imports beyond the household's.
    surcharge = (price - heat_pump_price) * positive(household_kw)
    return meter_per_h(site, net_kw, heat_pump_price, export_price) + surcharge


def bought_kw(site: Site, net_kw: Value, heating_kw: Value) -> Value:
    return bill_per_h(site, net_kw, heating_kw, Rates(1.0, 0.0, 1.0))


def beside_meter_kw(site: Site, heating_kw: Value) -> Value:
    """What the meter with the PV and the battery behind it does not see."""
    return heating_kw if site.tariff.wiring == "parallel" else 0.0
