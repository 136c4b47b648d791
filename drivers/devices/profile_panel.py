"""A pump's setpoints through its profile."""

from controller.settings.devices import SetpointName
from drivers.devices.contact import Contact
from drivers.devices.driver import Heard
from drivers.devices.profile import DeadMan, read_back_name


class ProfilePanel:
    """Unless it `may_ask`, it publishes no query."""

    def __init__(self, contact: Contact, may_ask: bool) -> None:
        self._contact, self._may_ask, self._requests = contact, may_ask, 0
        self._last_values = last_values = contact.last_values
        self._profile = profile = last_values.profile
        self.clock, self.confirm_s, self.silent_s = (
            last_values.clock,
            profile.confirm_seconds,
            profile.silent_seconds,
        )
        self.names, self.write_only = tuple(profile.setpoints), profile.write_only

    @property
    def is_cut_off(self) -> bool:
        has_no_broker = self._profile.mqtt and self._contact.transport.problem
        return bool(has_no_broker or self._last_values.marked or self._last_values.unmet())

    @property
    def problem(self) -> str | None:
        return self._contact.problem or (self._contact.transport.problem if self._profile.modbus else None)

    def poll(self, is_awaited: bool) -> None:
        self._contact.poll(self._may_ask, is_awaited, self._requests)

    def ask(self, name: SetpointName) -> bool:
        point = self._profile.setpoints[name].read_back
        if point is None or not (self._profile.modbus or point.query):
            return False
        self._requests += 1
        self.poll(is_awaited=True)
        return True

    def heard(self, name: SetpointName) -> Heard | None:
        return self._last_values.latest(read_back_name(name))

    def write(self, name: SetpointName, value: float) -> bool:
        has_gone_out = self._contact.transport.write(self._profile.setpoints[name].step_to(value))
        self.ask(name)
        return has_gone_out

    def dead_man(self, name: SetpointName) -> DeadMan | None:
        return self._profile.dead_man if self._profile.setpoints[name].write.keep_alive else None
