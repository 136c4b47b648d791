"""The forecast file of `plan` and `offers`: time, outdoor_c, price, and the optional columns."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from controller.core import HOUR_S, Floats, Forecast, Series
from controller.errors import InputError
from controller.plant.heat_load import scheduled_demand_kw
from controller.plant.model import PlantModel
from drivers.feeds.cells import words
from drivers.feeds.data_table import DataTable
from drivers.feeds.options import NO_OPTIONS, ReadOptions
from drivers.feeds.plausible import check_prices, looks_like_fahrenheit
from drivers.feeds.table_times import row_times, time_columns
from drivers.files.contents import table_in
from drivers.files.forecast_columns import column_values, find_columns
from drivers.files.text import naming

MAX_FORECAST_BYTES = 2**20

_SHORTEST_STEP_S, _LONGEST_STEP_S, _LONGEST_HORIZON_S = 300.0, HOUR_S, 48 * HOUR_S


@dataclass(frozen=True, eq=False)
class ForecastFile:
    """The arrays have one value for each of `steps`."""

    steps: Forecast
    irradiance_w_m2: Floats | None = None
    pv_kw: Floats | None = None
    load_kw: Floats | None = None


def read_forecast(
    path: Path,
    model: PlantModel,
    options: ReadOptions = NO_OPTIONS,
    remark: Callable[[str], None] = lambda _: None,
) -> ForecastFile:
    """Times without an offset are the site's. `remark` is told what was assumed or looks wrong."""
    site = model.site
    options = replace(
        options, default_timezone=options.default_timezone or site.site.timezone, currency=site.site.currency
    )
    notes: list[str] = []
    with naming(path):
        table = table_in(path, MAX_FORECAST_BYTES, options, notes)
        found = find_columns(table, site, options, notes)
        values = {name: column_values(table, index, name, site, options) for name, index in found.items()}
        start_s, _ = row_times(table, time_columns(table, options), values["price"], options, notes)
        order = start_s.argsort(kind="stable")
        edges_s = _edges_s(table, start_s[order], order.tolist(), site.step_s)
        outdoor_c, price = values["outdoor_c"][order], values["price"][order]
        _check_celsius(
            Series(edges_s[:-1], edges_s[1:], outdoor_c), table.headings[found["outdoor_c"]], options, notes
        )
    for name in ("price", "export_price", "heat_pump_price"):
        if name in values and _are_unusual(Series(edges_s[:-1], edges_s[1:], values[name][order]), options):
            notes.append(
                f"prices from {values[name].min():g} to {values[name].max():g} are unusual per kWh, but are "
                f"used as given; a heading such as {name}_ct_per_kwh names another unit"
            )
    for note in notes:
        remark(f"{path}: {note}")
    ordered = {name: column[order] for name, column in values.items()}
    if (demand_kw := ordered.get("heat_demand_kw")) is None:
        demand_kw = scheduled_demand_kw(model, edges_s, outdoor_c)
    steps = Forecast.known(edges_s, outdoor_c, price, demand_kw)
    if "heat_pump_price" in ordered:
        steps = steps.adding(heat_pump_price=ordered["heat_pump_price"])
    return ForecastFile(
        replace(steps, export_price=ordered.get("export_price")),
        *(ordered.get(name) for name in ("irradiance_w_m2", "pv_kw", "load_kw")),
    )


def _are_unusual(prices: Series, options: ReadOptions) -> bool:
    try:
        check_prices(prices, None, replace(options, unit=None), str)
    except InputError:
        return True
    return False


def _check_celsius(outdoor: Series, heading: str, options: ReadOptions, notes: list[str]) -> None:
    """A unit other than the usual name's is believed."""
    if words(heading) != ["outdoor", "c"] or "°" in heading:
        return
    doubt = (
        f"outdoor_c, up to {outdoor.values.max():g}, is so high for the season that it looks like Fahrenheit"
    )
    if looks_like_fahrenheit(outdoor, options, is_marked=True).any():
        raise InputError(f"{doubt}; name the column outdoor_f, or 'outdoor (°C)' if it is right")
    if looks_like_fahrenheit(outdoor, options, is_marked=False).any():
        notes.append(f"{doubt}, but is used as given; name the column outdoor_f if it is")


def _edges_s(table: DataTable, start_s: Floats, rows: list[int], site_step_s: float) -> Floats:
    steps_s = np.diff(start_s)
    if (repeated := steps_s == 0).any():
        at = int(repeated.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: repeats the time of {table.place(rows[at])}; remove one"
        )
    lengths_s, counts = np.unique(steps_s, return_counts=True)
    step_s = float(lengths_s[counts.argmax()]) if len(steps_s) else site_step_s
    if (uneven := steps_s != step_s).any():
        at = int(uneven.argmax())
        raise InputError(
            f"{table.place(rows[at + 1])}: comes {steps_s[at] / 60:g} minutes after {table.place(rows[at])}, "
            f"but the step is {step_s / 60:g} minutes; add the missing rows, or space the rows evenly"
        )
    if not _SHORTEST_STEP_S <= step_s <= _LONGEST_STEP_S:
        raise InputError(f"{table.place(rows[1])}: the rows are {step_s / 60:g} minutes apart; use 5 to 60")
    if len(rows) * step_s > _LONGEST_HORIZON_S:
        beyond = table.place(rows[int(_LONGEST_HORIZON_S // step_s)])
        raise InputError(
            f"{beyond}: goes beyond the longest horizon of 48 hours; remove the rows from here on"
        )
    return np.append(start_s, start_s[-1] + step_s)
