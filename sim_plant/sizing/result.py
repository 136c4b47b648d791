"""Both steps for one dwelling, as a row for each case."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date

import numpy as np

from controller.core import Flags, Floats
from controller.plant.physics import WATER_KWH_PER_L_K
from drivers.files.text import naming
from sim_plant.sizing.cases import BASE, Case
from sim_plant.sizing.design import acceptable_prices, per_kwh_absorbed
from sim_plant.sizing.dwelling import Dwelling
from sim_plant.sizing.rows import Row
from sim_plant.sizing.search import Sized, size_dwelling
from sim_plant.sizing.settings import SizingSettings


@dataclass(frozen=True, eq=False)
class DwellingResult:
    demand: Row
    cases: dict[str, Row]  # with the base case
    first_day: date
    daily_kwh: dict[str, Floats]  # each demand, and what each case absorbs
    notes: tuple[str, ...]


def study_dwelling(dwelling: Dwelling, cases: Sequence[Case], settings: SizingSettings) -> DwellingResult:
    line = dwelling.timeline
    with naming(dwelling.name):
        requests: dict[str, Flags] = {BASE: np.zeros(len(line.day), dtype=bool)}
        requests |= {case.name: case.requests(line) for case in cases}
        sized = {name: size_dwelling(dwelling, steps, settings) for name, steps in requests.items()}
    demands_kw = {
        "space_heating": dwelling.space_heating_kw,
        "hot_water": dwelling.hot_water_kw,
        "electricity": dwelling.electricity_kw,
    }
    demand = {
        "dwelling": dwelling.name,
        "house": dwelling.house,
        "occupancy": dwelling.occupancy,
        "days": len(line.days),
        **{f"{name}_kwh": dwelling.yearly_kwh(kw) for name, kw in demands_kw.items()},
        **{f"{name}_peak_kw": float(kw.max()) for name, kw in demands_kw.items()},
        "heat_kwh": dwelling.yearly_kwh(dwelling.heat_kw),
        "heat_peak_kw": float(dwelling.heat_kw.max()),
    }
    appliances = dwelling.yearly_kwh(dwelling.electricity_kw * dwelling.import_prices(settings))
    base_cost = _costs(sized[BASE], demand, appliances, settings)["annual_cost"]
    rows = {}
    for name, found in sized.items():
        costs = _costs(found, demand, appliances, settings)
        # The paper's two prices leave out the bill for the electricity absorbed. The break-even one pays it.
        lowest, highest = acceptable_prices(found.design, found.use, settings)
        rows[name] = {
            "dwelling": dwelling.name,
            "request_hours": dwelling.yearly_kwh(requests[name].astype(float)),
            **_equipment(found, demand, settings),
            **costs,
            "min_price_p_per_kwh": lowest,
            "max_price_p_per_kwh": highest,
            "break_even_p_per_kwh": per_kwh_absorbed(costs["annual_cost"] - base_cost, found.use),
        }
    daily_kwh = {name: line.daily_kwh(kw) for name, kw in demands_kw.items()}
    daily_kwh |= {f"absorbed_{case.name}": sized[case.name].daily_absorbed_kwh for case in cases}
    return DwellingResult(demand, rows, line.days[0], daily_kwh, dwelling.notes)


def _equipment(found: Sized, demand: Row, settings: SizingSettings) -> Row:
    design, use, kwh_per_l = found.design, found.use, WATER_KWH_PER_L_K * settings.store.swing_k
    return {
        "heat_pump_kw": float(design.pump.heat_kw) if design.pump else 0.0,
        "backup_kw": design.backup_kw,
        "hot_water_store_kwh": design.hot_water_store_kwh,
        "space_heating_store_kwh": design.space_heating_store_kwh,
        "store_kwh": design.store_kwh,
        "hot_water_store_l": design.hot_water_store_kwh / kwh_per_l,
        "space_heating_store_l": design.space_heating_store_kwh / kwh_per_l,
        "investment": design.investment(settings),
        "boiler_heat_kwh": demand["heat_kwh"] - use.served_kwh,
        "heat_pump_heat_kwh": use.pump_kwh,
        "backup_heat_kwh": use.backup_kwh,
        "from_store_kwh": use.from_store_kwh,
        "absorbed_kwh": use.absorbed_kwh,
    }


def _costs(found: Sized, demand: Row, appliances: float, settings: SizingSettings) -> dict[str, float]:
    """Eq. 1-5. The boiler is the base case's in every case, as the dwelling already has it."""
    boiler, boiler_kwh = settings.boiler, demand["heat_kwh"] - found.use.served_kwh
    investment = found.design.investment(settings) + boiler.cost_per_kw * demand["heat_peak_kw"]
    parts = {
        "capital_cost": investment * settings.finance.annuity_factor,
        "fuel_cost": boiler_kwh / boiler.efficiency * settings.tariff.gas_per_kwh,
        "maintenance_cost": boiler_kwh * boiler.maintenance_per_kwh + found.use.maintenance(settings),
        "electricity_cost": appliances + found.electricity_cost,
    }
    return {**parts, "annual_cost": sum(parts.values())}
