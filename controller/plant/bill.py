"""What the meters charge for electricity (You et al. 2021, Eq. 13 and 15)."""

import math
from collections.abc import Callable

from controller.core import Value
from controller.plant.grid import grid_limits_kw
from controller.plant.physics import positive
from controller.settings.site import Site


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
