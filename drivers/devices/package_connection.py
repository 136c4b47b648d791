"""A package's driver that takes temperatures, under the same care for the owner's values as a profile."""

import math
from collections.abc import Mapping
from datetime import datetime

from controller.ports import Setpoint
from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from drivers.clock import uptime_s
from drivers.devices.driver import Connection, Context, Driver, Heard
from drivers.devices.journal import Journal
from drivers.devices.setpoint_writer import SetpointWriter
from drivers.devices.threaded import ThreadedConnection


class _PackagePanel:
    confirm_s, silent_s = 60.0, 900.0

    def __init__(self, connection: Connection, driver: Driver, context: Context) -> None:
        self._connection, self.clock = connection, uptime_s
        self.names = tuple(driver.capabilities(context.arguments).setpoints)
        self.write_only = driver.write_only(context.arguments)

    @property
    def is_cut_off(self) -> bool:
        return not self._connection.reachable

    @property
    def problem(self) -> str | None:
        return self._connection.problem

    def poll(self, is_awaited: bool) -> None:
        """The package's driver does that."""

    def ask(self, name: SetpointName) -> bool:
        return False

    def heard(self, name: SetpointName) -> Heard | None:
        return self._connection.setpoints().get(name)

    def write(self, name: SetpointName, value: float) -> bool:
        return self._connection.write_setpoint(name, value)

    def dead_man(self, name: SetpointName) -> None:
        return None


class PackageConnection(ThreadedConnection):
    def __init__(
        self,
        inner: Connection,
        driver: Driver,
        pump: HeatPumpDeviceSettings,
        context: Context,
        journal: Journal,
    ) -> None:
        super().__init__(context)
        self._inner, self.inputs = inner, inner.inputs
        self._writer = SetpointWriter(_PackagePanel(inner, driver, context), pump, journal, self._may_write)
        self._by_setpoints = bool(pump.capabilities.setpoints)

    @property
    def _is_at_work(self) -> bool:
        return self._by_setpoints or bool(self._writer.retired)

    @property
    def reachable(self) -> bool:
        return self._writer.reachable if self._is_at_work else self._inner.reachable

    @property
    def problem(self) -> str | None:
        return self._failure or (self._writer if self._is_at_work else self._inner).problem

    def command(self, now: datetime, setpoint: Setpoint) -> None:
        self._writer.valid_until_s = uptime_s() + (setpoint.valid_until - now).total_seconds()
        self._inner.command(now, setpoint)
        self._woken.set()

    def hand_back(self, now: datetime) -> None:
        self._writer.valid_until_s = -math.inf
        self._inner.hand_back(now)
        self._woken.set()

    def readings(self) -> Mapping[str, Heard]:
        return self._inner.readings()

    def open(self) -> None:
        self._inner.open()
        super().open()

    def close(self) -> None:
        super().close()
        self._inner.close()

    def work(self) -> None:
        if self._closing.is_set():
            self._writer.part()
        self._writer.work()

    def unreleased(self) -> str | None:
        return self._writer.left

    def finish(self) -> None:
        self._writer.finish()
