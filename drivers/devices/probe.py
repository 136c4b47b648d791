"""Tests each of a site's devices without moving anything."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import closing

from controller.settings.site import Site
from drivers.devices.catalogue import configured_devices
from drivers.devices.driver import Context, Finding, Probe
from drivers.mqtt.link import Link


def probe_devices(site: Site, seconds: float = 15.0) -> list[Finding]:
    """Waits up to `seconds` for the devices' values. A site with only the generic driver has no findings."""
    if not (devices := configured_devices(site)):
        return []
    link, probes = Link(site.mqtt, "probe"), dict[str, Probe | None]()
    for device in devices:
        context = Context(site, device.role, device.arguments, link)
        probes[context.key] = device.driver.probe(context) if device.driver.probe else None
    link.open()
    with closing(link), ThreadPoolExecutor() as threads:
        runs = [threads.submit(_run, key, probe, seconds) for key, probe in probes.items()]
        return [finding for run in runs for finding in run.result()]


def _run(key: str, probe: Probe | None, seconds: float) -> list[Finding]:
    if probe is None:
        return [Finding(key, "warning", "has a driver without a probe", "try it in shadow mode first")]
    try:
        return list(probe(seconds))
    except Exception as error:  # a package's driver
        return [
            Finding(key, "failure", f"has a probe that failed with {error!r}", "tell the driver's author")
        ]
