"""What the household's meters add to the record of an interval. A forecast stands in for a missing meter."""

from dataclasses import replace

import numpy as np

from controller.accounting.ledger import Interval
from controller.core.values import floats
from controller.estimation.observations import Inputs
from controller.forecast.household import expected_pv_kw
from controller.forecast.tariff import billed_spot, export_prices
from controller.home.household import Powers
from controller.plant.model import PlantModel


def with_household(model: PlantModel, interval: Interval, inputs: Inputs, commanded: Powers) -> Interval:
    site, start_s = model.site, interval.start.timestamp()
    edges_s = floats([start_s, max(interval.end.timestamp(), start_s + 1)])
    pv_kw, load_kw = inputs.value("pv_kw"), inputs.value("load_kw")
    if pv_kw is None:
        pv_kw = float(expected_pv_kw(site.pv, inputs.known, edges_s, site.zone)[0]) if site.pv else 0.0
    if load_kw is None:
        load_kw = site.household.load_kw if site.household else 0.0
    storing_kw, metered = 0.0, interval.metered and not interval.heat.immersion_kw
    for name, part in (("battery_kw", site.battery), ("car_kw", site.car)):
        if part:
            measured_kw = inputs.value(name)
            storing_kw += (getattr(commanded, name) or 0.0) if measured_kw is None else measured_kw
            metered &= measured_kw is not None
    spot = billed_spot(site, inputs.known.prices, *edges_s).mean(*edges_s)
    paid = export_prices(site, np.nan_to_num(floats([spot])))
    export_price = 0.0 if paid is None else float(paid[0])
    return replace(
        interval,
        storing_kw=storing_kw,
        surplus_kw=pv_kw - load_kw,
        export_price=export_price,
        metered=metered,
    )
