"""A simulated plant as an MQTT peer: it follows setpoints, and publishes readings, feeds and its own time."""

import logging
import threading
from contextlib import suppress
from datetime import datetime, timedelta
from functools import partial
from typing import Any

from controller.core import HOUR_S, Series, iso
from controller.errors import InputError
from controller.plant.catalogue import device_names
from drivers.clock import SimulatedClock, uptime_s
from drivers.mqtt.generic import parse_power_setpoint, parse_setpoint
from drivers.mqtt.link import Link
from drivers.mqtt.payloads import document, field, moment, number
from drivers.mqtt.topics import Topics
from sim_plant.devices.kinds import make_gateways
from sim_plant.plant.devices import SimulatedDevice, SimulatedPowerDevice
from sim_plant.plant.figures import totals_json
from sim_plant.plant.flows import Flows
from sim_plant.plant.plant import PumpFault, SimulatedPlant
from sim_plant.scenarios.foresight import Feeds, News
from sim_plant.scenarios.scenario import Scenario

log = logging.getLogger(__name__)

FASTEST = 10_000.0
_SLICE = timedelta(minutes=1)
_FAULTS: dict[bytes, PumpFault | None] = {b"reported": "reported", b"silent": "silent", b"none": None}


def follow_plant_clock(link: Link, topics: Topics, clock: SimulatedClock) -> None:
    def on_telemetry(payload: bytes, retained: bool) -> None:
        with suppress(InputError):
            content = document(payload)
            if not retained and 0 < (speed := number(field(content, "speed"))) <= FASTEST:
                clock.set(moment(field(content, "time")), speed)

    link.listen(topics.simulated_plant, on_telemetry)


def slots_json(series: Series) -> list[dict[str, Any]]:
    return [{"start": iso(start), "end": iso(end), "value": value} for start, end, value in series.slots()]


def feed_payloads(news: News) -> dict[str, list[dict[str, Any]]]:
    """By topic. All-in prices share that of the bare ones, under names that tell the two apart."""
    payloads = {name: slots_json(series) for name, series in vars(news).items() if series}
    if all_in := payloads.pop("all_in_prices", None):
        bare = {slot["start"]: slot["value"] for slot in payloads.get("prices", ())}
        for slot in all_in:
            slot["total_price"] = slot.pop("value")
            if bare:
                slot["spot_price"] = bare.get(slot["start"])
        payloads["prices"] = all_in
    return payloads


class PlantPeer:
    def __init__(
        self, plant: SimulatedPlant, scenario: Scenario, feeds: Feeds, start: datetime, speed: float
    ) -> None:
        self._plant, self._scenario, self._feeds, self._speed = plant, scenario, feeds, speed
        self._topics = Topics(plant.site)
        self._link = Link(plant.site.mqtt, "plant")
        self._stopping = threading.Event()
        self.now, self.total, self.cost = start, Flows(), 0.0
        self._conditions = 0.0, 0.0  # the latest outdoor temperature and price
        self.telemetry: dict[str, Any] = {}
        self.gateways = make_gateways(plant)
        self._relayed = {name for gateway in self.gateways.values() for name in gateway.measures}
        for name in device_names(plant.site):
            if name not in self.gateways:
                device = plant.simulated[name]
                self._link.listen(self._topics.setpoint(name), partial(self._on_setpoint, name, device))
        self._link.listen(self._topics.simulated_fault, self._on_fault)

    def stop(self) -> None:
        self._stopping.set()

    def run(self, end: datetime) -> None:
        """The plant heats whether or not the broker is there."""
        self._link.open()
        try:
            for gateway in self.gateways.values():
                gateway.open()
            period_s = min(max(_SLICE.total_seconds() / self._speed, 0.02), 2.0)
            start, began_s = self.now, uptime_s()
            while self.now < end and not self._stopping.wait(period_s):
                before, since = self.total, self.now
                until = min(start + timedelta(seconds=(uptime_s() - began_s) * self._speed), end)
                while self.now < until:
                    self._advance(min(self.now + _SLICE, until))
                if self.now > since:
                    self._publish(before, (self.now - since).total_seconds() / HOUR_S)
        finally:
            for gateway in self.gateways.values():
                gateway.close()
            self._link.close()

    def _advance(self, until: datetime) -> None:
        site, scenario, span = self._plant.site, self._scenario, (self.now, until)
        outdoor_c, price, draw_l_per_h = scenario.between(site, *span)
        self._conditions = outdoor_c, price
        flows = self._plant.advance(*span, outdoor_c, draw_l_per_h, scenario.irradiance_w_m2(*span))
        self.cost += flows.bill(scenario.rates(site, *span), site.tariff.gas_price)
        self.now, self.total = until, self.total + flows

    def _publish(self, before: Flows, hours: float) -> None:
        plant, total = self._plant, self.total
        outdoor_c, price = self._conditions
        setpoint = plant.heat_pump.setpoint_at(self.now)
        self.telemetry = {
            "time": self.now.isoformat(timespec="milliseconds"),
            "speed": self._speed,
            "data": self._scenario.label,
            "setpoint_kw": setpoint.heat_kw if setpoint else None,
            "signals": {role: getattr(plant, role).shown_at(self.now) for role in self.gateways},
            "temperatures": dict(plant.heat_pump.panel),
            "heat_demand_kw": (total.demand_kwh - before.demand_kwh) / hours,
            "heat_pump_kw": (total.heat_pump_kwh - before.heat_pump_kwh) / hours,
            "boiler_kw": (total.boiler_kwh - before.boiler_kwh) / hours,
            "electric_kw": (total.electricity_kwh - before.electricity_kwh) / hours,
            "tank_c": plant.tank_c,
            **plant.levels(),
            **plant.meters(),
            "outdoor_c": outdoor_c,
            "price": price,
            "total": {**totals_json(total), "cost": self.cost},
        }
        # First, as it tells a daemon that the readings which follow are simulated.
        self._link.send(self._topics.simulated_plant, self.telemetry)
        for name, slots in feed_payloads(self._feeds.poll(self.now)).items():
            marked = [slot | {"simulated": True} for slot in slots]  # they outlast the plant
            self._link.retain(self._topics.own_input(name), marked)
        readings = plant.readings(outdoor_c)
        for gateway in self.gateways.values():
            gateway.update(readings)
        for name, value in readings.items():
            if name not in self._relayed:
                self._link.send(self._topics.own_input(name), round(value, 4))

    def _on_setpoint(
        self, name: str, device: SimulatedDevice | SimulatedPowerDevice, payload: bytes, retained: bool
    ) -> None:
        try:
            if retained:
                return
            if isinstance(device, SimulatedPowerDevice):
                device.command(self.now, parse_power_setpoint(payload))
            else:
                device.command(self.now, parse_setpoint(payload))
        except InputError as error:
            log.warning("ignored a setpoint for the %s: %s", name.replace("_", " "), error)

    def _on_fault(self, payload: bytes, _: bool) -> None:
        self._plant.pump_fault = _FAULTS.get(payload.strip(), self._plant.pump_fault)
