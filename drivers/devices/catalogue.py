"""Finds drivers: the profiles shipped here, those that packages add, and a site's own file."""

import logging
from collections.abc import Callable, Set
from dataclasses import dataclass
from difflib import get_close_matches
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from pathlib import Path

from controller.errors import InputError
from controller.settings.devices import (
    HEATING_SETPOINTS,
    Capabilities,
    DeviceSettings,
    HeatPumpDeviceSettings,
    Role,
    SetpointName,
)
from controller.settings.site import Site
from controller.settings.validation import KeyPath
from drivers.devices.driver import Driver
from drivers.devices.parameters import Arguments, ParameterError, arguments_for
from drivers.devices.profile import unfit_signals
from drivers.devices.profile_file import ProfileFile
from drivers.devices.setpoint_record import impossible

log = logging.getLogger(__name__)

ENTRY_POINT_GROUP = "heatflex.devices"
SHIPPED = {path.stem: path for path in sorted((Path(__file__).parent / "profiles").glob("*.yaml"))}


@dataclass(frozen=True)
class Configured:
    """One of a site's devices, with its driver and the values of all its parameters."""

    role: Role
    settings: DeviceSettings
    driver: Driver
    arguments: Arguments
    capabilities: Capabilities


def list_profiles(role: Role | None = None) -> dict[str, Driver]:
    """By name. A package that cannot be loaded is logged and left out."""
    found = {}
    for name in (*SHIPPED, *_added()):
        try:
            found[name] = find_driver(name)
        except InputError as error:
            log.warning("the device profile %s %s", name, error)
    return {name: driver for name, driver in found.items() if role in (None, driver.role)}


def find_driver(name: str) -> Driver:
    if name in SHIPPED:
        return _shipped(name)
    added = _added()
    if name not in added:
        names = [*SHIPPED, *added]
        close = get_close_matches(name.lower(), names, n=1)
        hint = f"did you mean {close[0]}?" if close else f"there are {', '.join(names)}"
        raise InputError(f"is not a known profile; {hint}")
    try:
        offered = added[name].load()
    except Exception as error:
        raise InputError(
            f"cannot be loaded from {added[name].value} ({error!r}); reinstall its package"
        ) from None
    if isinstance(offered, Path):
        return _from_file(offered)
    if not isinstance(offered, Driver):
        raise InputError(
            f"is offered as {added[name].value}, which must be a Driver or the Path of a profile"
        )
    return offered


def configured_devices(site: Site, place_of: Callable[[KeyPath], str] = lambda _: "site") -> list[Configured]:
    """The heat pump comes first. `place_of` tells where a key was written."""
    roles: dict[Role, DeviceSettings | None] = {
        "heat_pump": site.heat_pump.device,
        "boiler": site.boiler.device if site.boiler else None,
    }
    return [_configured(role, settings, place_of) for role, settings in roles.items() if settings]


def with_capabilities(site: Site, place_of: Callable[[KeyPath], str] = lambda _: "site") -> Site:
    """The site with each device checked against its profile, and told what it can do."""
    for device in configured_devices(site, place_of):
        update: dict[str, object] = {"capabilities": device.capabilities}
        has_chosen = "max_blocks_per_day" in device.settings.model_fields_set
        if device.capabilities.block_latches and not (site.boiler or has_chosen):
            update["max_blocks_per_day"] = 0  # nothing else would heat the house
        settings = device.settings.model_copy(update=update)
        section = getattr(site, device.role).model_copy(update={"device": settings})
        site = site.model_copy(update={device.role: section})
    return site


def _configured(role: Role, settings: DeviceSettings, place_of: Callable[[KeyPath], str]) -> Configured:
    key: KeyPath = ("profile_file",) if settings.profile_file else ("profile",)
    try:
        if settings.profile_file:
            driver = _from_file(Path(settings.profile_file).expanduser())
        else:
            driver = find_driver(settings.profile or "")
        if driver.role != role:
            raise InputError(f"is for a {driver.role.replace('_', ' ')}; put it under {driver.role}.device")
        arguments = arguments_for(driver.parameters, settings.parameters)
        try:
            capabilities = driver.capabilities(arguments)
        except ParameterError:
            raise
        except InputError as error:
            key = ("parameters",)
            raise InputError(f"do not fit together: {error}") from None
        if unfit := unfit_signals(role, capabilities):
            raise InputError(f"names a profile with the wrong capabilities: {unfit}")
        if isinstance(settings, HeatPumpDeviceSettings):
            key = ("steered_by",)
            capabilities = _chosen(capabilities, settings)
            key = ("own_setpoints",)
            _check_own(settings, driver.write_only(arguments) & capabilities.setpoints.keys())
        if settings.capabilities not in (Capabilities(), capabilities):
            key = ("capabilities",)
            raise InputError("come from the profile; remove the key")
    except InputError as error:
        path = (role, "device", *(("parameters", error.name) if isinstance(error, ParameterError) else key))
        raise InputError(f"{place_of(path)}: {'.'.join(path)} {error}") from None
    return Configured(role, settings, driver, arguments, capabilities)


def _chosen(offered: Capabilities, settings: HeatPumpDeviceSettings) -> Capabilities:
    ways = [name for name in HEATING_SETPOINTS if name in offered.setpoints]
    names = ["signals", *ways] if offered.signals else ways
    if settings.steered_by and settings.steered_by not in names:
        has = f"it has {', '.join(names)}" if names else "remove the key"
        raise InputError(f"names {settings.steered_by}, which this profile lacks; {has}")
    return offered.steered_by(settings.steered_by)


def _check_own(settings: HeatPumpDeviceSettings, write_only: Set[SetpointName]) -> None:
    if missing := write_only - settings.own_setpoints.keys():
        raise InputError(f"needs {min(missing)}, as the pump cannot show it; add the value on its panel")
    for name, value in settings.own_setpoints.items():
        if why := impossible(name, value):
            raise InputError(f"cannot be right: {why}")


def _from_file(path: Path) -> Driver:
    try:
        return ProfileFile(path).driver()
    except InputError as error:
        raise InputError(f"cannot be used: {error}") from None


@cache
def _shipped(name: str) -> Driver:
    return _from_file(SHIPPED[name])


def _added() -> dict[str, EntryPoint]:
    """A package cannot take the place of a shipped profile."""
    points = sorted(entry_points(group=ENTRY_POINT_GROUP), key=lambda point: point.name)
    return {point.name: point for point in points if point.name not in SHIPPED}
