"""The home that most owners have: a pump on SG-Ready, radiators, a cylinder, PV and a battery, but no tank.

Its tariff adds fees and VAT to the spot price, and pays a fixed price for exports.
"""

from pathlib import Path

import yaml

from controller.settings.site import Site
from heatflex.sites import load_site

# Overrides of the `home` preset.
COMMON = (
    "site={id: semi, timezone: Europe/Berlin, currency: EUR}",
    "building.design_load_kw=5.6",
    "building.design_outdoor_c=-12",
    "building.mass.design_flow_c=48",
    "building.mass.solar_m2=3",
    "building.mass.comfort={min_c: 20.5, setback_c: 18.5, max_c: 23}",
    "heat_pump.max_heat_kw=7.5",
    "heat_pump.min_heat_kw=2.2",
    "heat_pump.carnot_efficiency=0.44",
    "heat_pump.min_on_minutes=15",
    "heat_pump.min_off_minutes=15",
    "heat_pump.cycles_below_minimum=true",
    "heat_pump.device={profile: sg-ready-shelly, parameters: {topic: cellar/relays}}",
    "cylinder={volume_l: 250, min_c: 43, max_c: 54, immersion_kw: 2.5}",
    "household={load_kw: 0.4}",
    "pv={peak_kw: 7, latitude: 51.3, longitude: 9.5, tilt_degrees: 40, azimuth_degrees: 170}",
    "battery={capacity_kwh: 9, max_charge_kw: 4.5, max_discharge_kw: 4.5}",
    "car=null",
    "tariff={spot_factor: 1, fixed_per_kwh: 0.17, vat_percent: 19}",
    "tariff.export_per_kwh=0.075",
    "tariff.export_spot_factor=0",
)


def common_home(*overrides: str) -> Site:
    return load_site("home", (*COMMON, *overrides))


def common_home_file(folder: Path, *overrides: str) -> Path:
    """The same as a site file, for the commands."""
    settings = common_home(*overrides).model_dump(mode="json", exclude_unset=True, by_alias=True)
    path = folder / "semi.yaml"
    path.write_text(yaml.safe_dump(settings, sort_keys=False), encoding="utf-8")
    return path
