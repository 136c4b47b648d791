"""Tests a site against the broker, its inputs, feeds and devices, and moves nothing."""

import os
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from datetime import UTC, datetime
from pathlib import Path

from controller.errors import InputError
from controller.estimation.observations import Observations
from controller.settings.site import Site
from drivers.clock import uptime_s
from drivers.devices.device_set import DeviceSet
from drivers.devices.driver import Finding
from drivers.devices.probe import probe_devices
from drivers.mqtt.inbox import Inbox
from drivers.mqtt.inputs import routes
from drivers.mqtt.link import Link
from drivers.state.folder import state_folder
from drivers.web.configured import configured_feeds, fetch_once
from heatflex.setup.input_findings import input_findings
from heatflex.setup.site_findings import site_findings

_SETTLE_S = 1.0  # for retained and optional inputs to arrive


def check_site(site: Site, seconds: float = 30.0) -> list[Finding]:
    """Listens for up to `seconds`, and less once every needed input has arrived."""
    observations = Observations(site)
    with ThreadPoolExecutor() as threads:
        devices = threads.submit(_devices, site, seconds)
        findings = [*site_findings(site), _state_folder(state_folder(site)), *_feeds(site, observations)]
        findings += [*_history(site), *_broker(site, observations, seconds)]
        return findings + devices.result()


def _state_folder(folder: Path) -> Finding:
    existing = next(path for path in (folder, *folder.absolute().parents) if os.path.exists(path))  # noqa: PTH110
    if existing.is_dir() and os.access(existing, os.W_OK | os.X_OK):
        return Finding("state_dir", "ok", f"{folder} can be written")
    return Finding(
        "state_dir", "failure", f"{folder} cannot be written", "set state_dir to a folder of this user's"
    )


def _feeds(site: Site, observations: Observations) -> Iterator[Finding]:
    for name in configured_feeds(site):
        try:
            update, now = fetch_once(site, name), datetime.now(UTC)
            if refusals := update.teach(observations, now):
                raise InputError("; ".join(refusals))
        except InputError as error:
            yield Finding(
                name, "failure", str(error), f"check the section {name}, and this machine's network"
            )
        else:
            yield Finding(name, "warning" if update.problem else "ok", update.problem or "answers")


def _history(site: Site) -> Iterator[Finding]:
    if site.influx:
        from drivers.history.server import Server

        try:
            with closing(Server(site.influx, site.site.id)) as server:
                answers = server.answers()
            if answers:
                yield Finding("influx", "ok", "answers; the token is first tried when the daemon writes")
            else:
                yield Finding(
                    "influx", "failure", "does not answer", "check influx.url, or set influx to null"
                )
        except InputError as error:
            yield Finding("influx", "failure", str(error), "correct that setting")


def _devices(site: Site, seconds: float) -> list[Finding]:
    try:
        return probe_devices(site, seconds)
    except InputError:  # the broker's settings, which have a finding of their own
        return []


def _broker(site: Site, observations: Observations, seconds: float) -> Iterator[Finding]:
    try:
        link = Link(site.mqtt, "check")
    except InputError as error:
        yield Finding("mqtt", "failure", str(error), "correct that setting")
        return
    inbox = Inbox(link, routes(site), lambda: None)
    # These drivers are never opened; they only say which readings they would supply.
    from_devices = DeviceSet(site, Link(site.mqtt, "unused"), state_folder(site) / "unused").inputs
    began_s, findings = uptime_s(), list[Finding]()
    link.open()
    with closing(link):
        while not link.problem and uptime_s() - began_s < seconds:
            time.sleep(0.1)
            inbox.drain(observations, now := datetime.now(UTC), 1.0)
            inputs = observations.take(now)
            findings = list(input_findings(site, inputs, now, from_devices, observations.implausible))
            if uptime_s() - began_s > _SETTLE_S and all(finding.level == "ok" for finding in findings):
                break
        if link.connected:
            yield Finding("mqtt", "ok", f"connected to {site.mqtt.host}:{site.mqtt.port}")
            yield from findings
        else:
            fix = "see that the broker runs, and check the section mqtt; no input could be tested"
            yield Finding("mqtt", "failure", link.problem or "the broker has not answered", fix)
