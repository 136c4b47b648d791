"""Settings that are allowed, but probably not what the owner means."""

from collections.abc import Iterator

from controller.errors import InputError
from controller.plant.catalogue import device_names
from controller.plant.model import PlantModel
from controller.settings.site import Site
from drivers.devices.driver import Finding
from drivers.mqtt.topics import Topics
from heatflex.dashboard.access import Access
from heatflex.setup.home_findings import home_findings


def site_findings(site: Site) -> Iterator[Finding]:
    effect = "it will command the devices" if site.mode == "active" else "it will command nothing"
    yield Finding("mode", "ok", f"{site.mode}: {effect}")
    pump, building, tariff = site.heat_pump, site.building, site.tariff
    model, design_c = PlantModel(site), building.design_outdoor_c
    pump_kw = round(float(model.heat_range(design_c).most_kw * model.pump_can_run(design_c)), 2)
    load_kw = round((model.building or building).design_load_kw, 2)
    if (most_kw := pump_kw + (site.boiler.max_heat_kw if site.boiler else 0.0)) < load_kw:
        yield Finding(
            "building",
            "warning",
            f"needs {load_kw:g} kW at {building.design_outdoor_c:g} °C, but the plant gives {most_kw:g} kW",
            "check design_load_kw, heat_pump.max_heat_kw and heat_pump.cutoff_c",
        )
    feed = site.feeds.prices
    if feed and feed.provider == "octopus" and tariff.export_spot_factor and not feed.export_product:
        fix = "set feeds.prices.export_product or tariff.export_per_kwh"
        yield Finding("tariff.export_spot_factor", "warning", "Octopus's rates are no spot prices", fix)
    yield from home_findings(site)
    if site.dashboard.enabled:
        try:
            Access(site.dashboard)
        except InputError as error:
            yield Finding("dashboard", "failure", str(error))
    profiles = {"heat_pump": pump.device, "boiler": site.boiler and site.boiler.device}
    for role in device_names(site):
        if not profiles.get(role):
            text = (
                f"generic: a bridge of yours must follow {Topics(site).setpoint(role)}, which is not tested"
            )
            yield Finding(f"{role}.device" if role in profiles else role, "ok", text)
