"""Which inputs a site has a use for."""

from controller.core.readings import PLAUSIBLE
from controller.settings.site import Site
from drivers.feeds.options import Kind

FEEDS: dict[str, Kind] = {
    "prices": "prices",
    "weather": "weather",
    "irradiance": "irradiance",
    "pv_forecast": "pv",
}


def unused_inputs(site: Site) -> dict[str, str]:
    """Each input that belongs to a part which the site lacks, with that part's key."""
    parts = (
        ("building.mass", site.building.mass, ("room_c",)),
        ("cylinder", site.cylinder, ("cylinder_c",)),
        ("household", site.household, ("load_kw",)),
        ("pv", site.pv, ("pv_kw", "pv_forecast")),
        ("pv or building.mass", site.pv or site.building.mass, ("irradiance",)),
        ("battery", site.battery, ("battery_percent", "battery_kw")),
        ("car", site.car, ("car_percent", "car_connected", "car_kw")),
    )
    return {name: key for key, part, names in parts if not part for name in names}


def sensor_names(site: Site) -> list[str]:
    unused = unused_inputs(site)
    return [name for name in PLAUSIBLE if name not in unused]


def feed_names(site: Site) -> list[str]:
    unused = unused_inputs(site)
    return [name for name in FEEDS if name not in unused]
