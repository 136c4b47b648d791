"""A plant's flows as the figures of a summary, and as running totals."""

from typing import Any

from sim_plant.plant.electric_stores import TWINS
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import SimulatedPlant


def part_figures(
    plant: SimulatedPlant, total: Flows, charged_kwh: float, hours: float = 0.0
) -> dict[str, Any]:
    """Only the parts that the site has appear. `charged_kwh` is the change in the electric stores.

    `total` covers so many `hours`, by default all that the plant has run.
    """
    site, stores = plant.site, plant.stores.items()
    supplied_kwh = total.import_kwh + total.pv_kwh - total.export_kwh
    spent_kwh = sum(total.stores[f"{name}_{what}"] for name, store in stores for what in store.spent)
    used_kwh = total.heating_electricity_kwh + total.load_kwh + spent_kwh
    figures: dict[str, Any] = {
        "import_kwh": total.import_kwh,
        "export_kwh": total.export_kwh,
        "electricity_balance_error_kwh": supplied_kwh - used_kwh - charged_kwh,
    }
    if site.building.mass:
        in_comfort_c = total.comfort_room_c_hours / total.comfort_hours if total.comfort_hours else None
        figures["overheating_kelvin_hours"] = total.overheating_kelvin_hours
        figures["mean_room_c"] = total.room_c_hours / (hours or plant.seconds_run / 3600)
        figures["mean_comfort_room_c"] = in_comfort_c
    if site.cylinder:
        figures["immersion_kwh"] = total.immersion_kwh
    if site.cylinder and site.cylinder.legionella and plant.heat.cylinder:
        figures["legionella_cycles"] = total.legionella_cycles
        figures["longest_legionella_gap_days"] = plant.heat.cylinder.longest_gap_hours / 24
    if site.household:
        figures["other_load_kwh"] = total.load_kwh
    if site.pv:
        figures |= {"pv_kwh": total.pv_kwh, "curtailed_kwh": total.curtailed_kwh}
    for key in (f"{name}_{what}" for name, store in stores for what in store.reported):
        figures[key] = total.stores[key] if key.endswith("_kwh") else round(total.stores[key])
    if stores:
        figures["stored_electricity_change_kwh"] = charged_kwh
    return figures


def totals_json(total: Flows) -> dict[str, float]:
    """With the same fields for every site."""
    totals = {name: value for name, value in vars(total).items() if name != "stores"}
    keys = (f"{name}_{what}" for name, twin in TWINS.items() for what in twin.reported + twin.spent)
    return totals | dict.fromkeys(keys, 0.0) | total.stores
