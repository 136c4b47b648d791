"""The site file as a whole."""

import math
from typing import Literal, Self
from zoneinfo import ZoneInfo

from pydantic import field_validator, model_validator

from controller.settings.base import Name, Section, Whole, ZoneName
from controller.settings.car import Car
from controller.settings.control import ControllerSettings, DemandResponse, Factors, Learning, Offers, Safety
from controller.settings.feeds import OpenAdr, WebFeeds
from controller.settings.heat_pump import HeatPump
from controller.settings.heat_stores import Cylinder
from controller.settings.household import Battery, Household, Pv
from controller.settings.links import (
    DashboardSettings,
    HomeAssistantSettings,
    Influx,
    InputSources,
    Mqtt,
    Text,
)
from controller.settings.plant import Boiler, Building, HotWater, Tank
from controller.settings.tariff import Tariff

SITE_VERSION = 1


class Identity(Section):
    id: Name
    timezone: ZoneName
    currency: Text = "EUR"


class Site(Section):
    version: Whole
    site: Identity
    mode: Literal["active", "shadow"] = "shadow"
    building: Building
    heat_pump: HeatPump
    boiler: Boiler | None = None
    tank: Tank | None = None
    hot_water: HotWater | None = None
    cylinder: Cylinder | None = None
    household: Household | None = None
    pv: Pv | None = None
    battery: Battery | None = None
    car: Car | None = None
    tariff: Tariff = Tariff()
    factors: Factors = Factors()
    controller: ControllerSettings = ControllerSettings()
    demand_response: DemandResponse = DemandResponse()
    offers: Offers = Offers()
    safety: Safety = Safety()
    learning: Learning = Learning()
    mqtt: Mqtt = Mqtt()
    inputs: InputSources = InputSources()
    feeds: WebFeeds = WebFeeds()
    openadr: OpenAdr | None = None
    influx: Influx | None = None
    home_assistant: HomeAssistantSettings = HomeAssistantSettings()
    dashboard: DashboardSettings = DashboardSettings()
    state_dir: Text | None = None

    @field_validator("version")
    @classmethod
    def _readable(cls, version: int) -> int:
        if version > SITE_VERSION:
            raise ValueError(f"is newer than this heatflex, which reads {SITE_VERSION}; upgrade heatflex")
        if version < 1:
            raise ValueError(f"must be {SITE_VERSION}")
        return version

    @model_validator(mode="before")
    @classmethod
    def _implied_sections(cls, given: object) -> object:
        """A cylinder implies taps, and PV, a battery, a car or a grid meter imply a household."""
        if not isinstance(given, dict):
            return given
        implied_by = {"hot_water": ("cylinder",), "household": ("pv", "battery", "car")}
        implied = [name for name, parts in implied_by.items() if any(given.get(part) for part in parts)]
        if isinstance(inputs := given.get("inputs"), dict) and inputs.keys() & {"grid_kw", "grid_import_kw"}:
            given = {"household": {}} | given
        return given | {name: {} for name in implied if given.get(name) is None}

    @model_validator(mode="after")
    def _sections_fit_together(self) -> Self:
        if self.boiler and self.tariff.gas_per_kwh is None and self.tariff.gas_per_m3 is None:
            raise ValueError("a site with a boiler needs tariff.gas_per_kwh or tariff.gas_per_m3")
        if self.hot_water and not (self.tank or self.cylinder):
            raise ValueError(
                "hot_water is drawn from a tank or a cylinder; add one, or set hot_water to null"
            )
        device, tank = self.heat_pump.device, self.tank
        if device and tank and device.switch_off_c and device.switch_off_c > tank.max_c:
            raise ValueError(f"heat_pump.device.switch_off_c must not exceed tank.max_c ({tank.max_c:g})")
        return self

    @model_validator(mode="after")
    def _signals_fit_the_home(self) -> Self:
        """A device's capabilities are not known yet, so any profile counts as one that takes signals."""
        pump, cylinder = self.heat_pump.device, self.cylinder
        if pump and cylinder and pump.cylinder_off_c and pump.cylinder_off_c > cylinder.max_c:
            raise ValueError(
                f"heat_pump.device.cylinder_off_c must not exceed cylinder.max_c ({cylinder.max_c:g})"
            )
        if pump and cylinder and cylinder.legionella and not cylinder.immersion_kw:
            raise ValueError(
                "no signal makes this heat_pump.device hold a legionella cycle; give cylinder.immersion_kw, "
                "or set cylinder.legionella to null and let the pump's own programme run it"
            )
        if self.boiler and self.boiler.device and self.building.mass and not self.tank:
            raise ValueError(
                "this boiler.device is only on or off, so without a tank its heat to building.mass "
                "cannot be planned; set one of the two to null"
            )
        return self

    @property
    def store_readings(self) -> tuple[str, ...]:
        """The reading of each store of heat that it has."""
        stores = {"tank_c": self.tank, "room_c": self.building.mass, "cylinder_c": self.cylinder}
        return tuple(name for name, store in stores.items() if store)

    @property
    def zone(self) -> ZoneInfo:
        return ZoneInfo(self.site.timezone)

    @property
    def step_s(self) -> float:
        return self.controller.step_minutes * 60.0

    @property
    def horizon_steps(self) -> int:
        return math.ceil(self.controller.horizon_hours * 60 / self.controller.step_minutes - 1e-9)
