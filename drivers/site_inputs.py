"""Which inputs a site has a use for."""

from controller.estimation.sensors import further_rooms
from controller.plant.catalogue import KINDS, PLAUSIBLE, SITE_READINGS
from controller.plant.watched.heater import WatchedHeater
from controller.settings.site import Site
from drivers.feeds.options import Kind

FEEDS: dict[str, Kind] = {
    "prices": "prices",
    "export_prices": "prices",
    "weather": "weather",
    "irradiance": "irradiance",
    "pv_forecast": "pv",
}


def unused_inputs(site: Site) -> dict[str, str]:
    """Each input that belongs to a part which the site lacks, with that part's key."""
    missing = [kind for kind in KINDS if not kind.is_in(site)]
    unused = {
        quantity.key: kind.section
        for kind in missing
        for quantity in kind.quantities
        if quantity.plausible and quantity not in SITE_READINGS
    }
    if not WatchedHeater.is_in(site):
        unused["immersion_kw"] = "cylinder.immersion_steered: false"
    if not site.building.mass:
        unused |= dict.fromkeys(site.inputs.by_room, "building.mass")
    if not site.household:
        unused["export_prices"] = "household"
    if not site.pv:
        unused["pv_forecast"] = "pv"
    if not (site.pv or site.building.mass):
        unused["irradiance"] = "pv or building.mass"
    return unused


def sensor_names(site: Site) -> list[str]:
    unused = unused_inputs(site)
    return [name for name in (*PLAUSIBLE, *further_rooms(site)) if name not in unused]


def feed_names(site: Site) -> list[str]:
    unused = unused_inputs(site)
    return [name for name in FEEDS if name not in unused]
