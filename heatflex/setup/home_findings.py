"""A whole home's settings that are allowed, but probably not what the owner means."""

from collections.abc import Iterator
from itertools import chain

from controller.plant.building import BuildingModel
from controller.plant.model import PlantModel
from controller.settings.site import Site
from drivers.devices.driver import Finding
from drivers.site_inputs import unused_inputs

Doubt = tuple[str, str, str]  # the key, what is doubtful, and the fix

_COLD_DAY_COP = 2.5
_WARMEST_FLOOR_C = 50.0
_NEAR_DEGREES = 1.0


def home_findings(site: Site) -> Iterator[Finding]:
    for key, text, fix in chain(
        _unused(site), _heat(site), _own_controls(site), _setpoints(site), _electricity(site)
    ):
        yield Finding(key, "warning", text, fix)


def _unused(site: Site) -> Iterator[Doubt]:
    for name, part in unused_inputs(site).items():
        if site.inputs.source(name).is_remapped or name in site.inputs.by_room:
            yield (
                site.inputs.key_of(name),
                f"is not read, as the site has no {part}",
                f"add {part}, or remove this",
            )


def _heat(site: Site) -> Iterator[Doubt]:
    if site.cylinder and not site.cylinder.legionella:
        fix = "see that the pump's own programme runs one, or remove `legionella: null`"
        yield "cylinder.legionella", "heatflex runs no legionella cycle", fix
    elif (cycle := site.cylinder and site.cylinder.legionella) and not (
        cycle.programme or PlantModel(site).legionella
    ):
        fix = "see that the pump's own programme runs one, and give its day and time here"
        yield "cylinder.legionella.programme", "without the heater, heatflex can only watch for a cycle", fix
    if mass := site.building.mass:
        key, flow_c = "building.mass.design_flow_c", BuildingModel.of(site.building, mass).design_flow_c
        if mass.emitters == "floor" and flow_c > _WARMEST_FLOOR_C:
            yield key, f"{flow_c:g} °C is very hot for a floor", "check it, and building.mass.emitters"
        elif site.tank and not site.boiler and flow_c > site.tank.max_c:
            text = f"the coldest day needs {flow_c:g} °C, but the tank holds at most {site.tank.max_c:g} °C"
            yield key, text, "check it, and tank.max_c"
        elif site.tank and flow_c > site.tank.supply_c:
            text = f"plans let the tank fall to {site.tank.supply_c:g} °C, but a cold day needs {flow_c:g} °C"
            yield "tank.supply_c", text, f"raise it, or check {key}"


def _own_controls(site: Site) -> Iterator[Doubt]:
    if not ((device := site.heat_pump.device) and device.capabilities.signals):
        return
    if (mass := site.building.mass) and not site.tank:
        key, least_c = "heat_pump.device.room_c", mass.comfort.min_c + mass.comfort.margin_k
        if device.room_c is None:
            assumed_c = mass.comfort.min_c + mass.thermostat.offset_k
            yield (
                key,
                f"the pump's own room thermostat is assumed to be at {assumed_c:g} °C",
                "state its setting",
            )
        elif device.room_c < least_c:
            text = f"is below the {least_c:g} °C that plans keep, so the pump will be boosted at any price"
            yield key, text, "raise it, here and at the pump, or lower building.mass.comfort.min_c"
    if site.cylinder and device.cylinder_on_c and device.cylinder_on_c < site.cylinder.min_c:
        text = (
            f"is below cylinder.min_c ({site.cylinder.min_c:g}), so the immersion heater will often step in"
        )
        yield (
            "heat_pump.device.cylinder_on_c",
            text,
            "raise it, here and at the pump, or lower cylinder.min_c",
        )


def _setpoints(site: Site) -> Iterator[Doubt]:
    if not ((device := site.heat_pump.device) and device.capabilities.setpoints):
        return
    key, heating = "heat_pump.device", device.capabilities.heating_setpoint
    if site.tank and heating == "room_c":
        yield key, "a room setpoint does not move the tank", "steer the pump by curve_shift_k or flow_c"
    elif heating and not (site.tank or site.building.mass):
        yield key, "the heating is only set back, as nothing is known to store heat", "add building.mass"
    if site.cylinder and "hot_water_c" not in device.capabilities.setpoints:
        yield key, "the hot water is left to the pump's thermostat", "give the profile its hot-water setpoint"


def _electricity(site: Site) -> Iterator[Doubt]:
    pv, weather, house = site.pv, site.feeds.weather, site.household
    feed, is_sent = site.feeds.prices, site.inputs.export_prices.is_remapped
    if pv and not (site.tariff.pays_for_exports or is_sent or (feed and feed.export_product)):
        yield (
            "pv",
            "feeding in earns nothing",
            "if it is paid, set tariff.export_per_kwh or export_spot_factor, or publish export prices",
        )
    if pv and weather and pv.latitude is not None and pv.longitude is not None:
        apart = max(abs(pv.latitude - weather.latitude), abs(pv.longitude - weather.longitude))
        if apart > _NEAR_DEGREES:
            text = f"lies {apart:.0f} degrees from the place of feeds.weather"
            yield "pv.latitude", text, "check both latitudes and longitudes"
    if house and house.import_limit_kw:
        pump_kw = min(site.heat_pump.max_heat_kw, site.building.design_load_kw) / _COLD_DAY_COP
        if house.load_kw + pump_kw > house.import_limit_kw:
            text = (
                f"is less than the other load and the {pump_kw:.1f} kW that the pump may need on a cold day"
            )
            yield "household.import_limit_kw", text, "check it, and household.load_kw"
