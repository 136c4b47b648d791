"""What a whole home adds to a replay's summary and to its steps. Only the parts that the site has appear."""

from dataclasses import dataclass

from controller.settings.site import Site
from sim_plant.home.flows import HomeFlows


@dataclass(frozen=True)
class HomeOutcome:
    """What the flows do not tell."""

    stored_electricity_kwh: float = 0.0  # the change, in the battery and the car
    longest_legionella_gap_hours: float = 0.0


def home_figures(
    site: Site, total: HomeFlows, outcome: HomeOutcome, hours: float
) -> dict[str, float | int | None]:
    supplied_kwh = total.import_kwh + total.pv_kwh - total.export_kwh
    used_kwh = total.electricity_kwh + total.immersion_kwh + total.load_kwh + total.car_trip_kwh
    kept_kwh = total.battery_loss_kwh + total.car_loss_kwh + outcome.stored_electricity_kwh
    figures: dict[str, float | int | None] = {
        "import_kwh": total.import_kwh,
        "export_kwh": total.export_kwh,
        "electricity_balance_error_kwh": supplied_kwh - used_kwh - kept_kwh,
    }
    if site.building.mass:
        in_comfort_c = total.comfort_room_c_hours / total.comfort_hours if total.comfort_hours else None
        figures["overheating_kelvin_hours"] = total.overheating_kelvin_hours
        figures |= {"mean_room_c": total.room_c_hours / hours, "mean_comfort_room_c": in_comfort_c}
    if site.cylinder:
        figures["immersion_kwh"] = total.immersion_kwh
    if site.cylinder and site.cylinder.legionella:
        figures["legionella_cycles"] = round(total.legionella_cycles)
        figures["longest_legionella_gap_days"] = outcome.longest_legionella_gap_hours / 24
    if site.household:
        figures["other_load_kwh"] = total.load_kwh
    if site.pv:
        figures |= {"pv_kwh": total.pv_kwh, "curtailed_kwh": total.curtailed_kwh}
    if site.battery:
        figures["battery_charge_kwh"] = total.battery_charge_kwh
        figures["battery_discharge_kwh"] = total.battery_discharge_kwh
    if site.car:
        figures |= {"car_kwh": total.car_kwh, "car_departures": round(total.car_departures)}
        figures["car_shortfall_kwh"] = total.car_shortfall_kwh
    if site.battery or site.car:
        figures["stored_electricity_change_kwh"] = outcome.stored_electricity_kwh
    return figures


def home_powers_kw(site: Site, flows: HomeFlows, hours: float) -> dict[str, float]:
    energies = (
        ("cylinder_kw", site.cylinder, flows.cylinder_kwh),
        ("immersion_kw", site.cylinder, flows.immersion_kwh),
        ("load_kw", site.household, flows.load_kwh),
        ("pv_kw", site.pv, flows.pv_kwh),
        ("curtailed_kw", site.pv, flows.curtailed_kwh),
        ("battery_kw", site.battery, flows.battery_charge_kwh - flows.battery_discharge_kwh),
        ("car_kw", site.car, flows.car_kwh),
        ("import_kw", site.household, flows.import_kwh),
        ("export_kw", site.household, flows.export_kwh),
    )
    return {name: kwh / hours for name, part, kwh in energies if part}
