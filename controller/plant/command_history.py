"""What a device has been told in the last day, and what it may therefore be told next.

A day is any 24 hours, so the limits also hold for every calendar day.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta

from controller.settings.devices import DeviceSettings, HeatPumpDeviceSettings, SetpointName, Signal

DAY = timedelta(days=1)


@dataclass(frozen=True)
class SignalLog:
    signal: Signal = "normal"
    since: datetime | None = None
    writes: tuple[datetime, ...] = ()
    blocks: tuple[datetime, ...] = ()  # when each began
    block_ended: datetime | None = None

    def after(self, now: datetime, signal: Signal) -> SignalLog:
        if signal == self.signal:
            return self
        blocks = (*_recent(self.blocks, now), now) if signal == "block" else self.blocks
        ended = now if self.signal == "block" else self.block_ended
        return replace(self.written(now), signal=signal, since=now, blocks=blocks, block_ended=ended)

    def written(self, now: datetime) -> SignalLog:
        return replace(self, writes=(*_recent(self.writes, now), now))

    def shifted(self, jump: timedelta) -> SignalLog:
        """The clock jumped: holds, blocks and releases keep their true length."""
        since, ended = (time + jump if time else None for time in (self.since, self.block_ended))
        writes, blocks = (tuple(time + jump for time in times) for times in (self.writes, self.blocks))
        return SignalLog(self.signal, since, writes, blocks, ended)

    def not_after(self, now: datetime) -> SignalLog:
        """A stored write that lies ahead of the clock counts as having just happened."""
        return self.shifted(now - self.writes[-1]) if self.writes and self.writes[-1] > now else self

    def held_until(self, device: DeviceSettings) -> datetime | None:
        return self.since + timedelta(minutes=device.min_hold_minutes) if self.since else None

    def must_end(self, device: DeviceSettings) -> datetime | None:
        """When the block in force reaches its longest."""
        if self.signal == "block" and self.since and isinstance(device, HeatPumpDeviceSettings):
            return self.since + timedelta(minutes=device.max_block_minutes)
        return None

    def released_until(self, device: HeatPumpDeviceSettings) -> datetime | None:
        if self.signal == "block" or not (self.blocks and self.block_ended):
            return None
        return self.block_ended + min((self.block_ended - self.blocks[-1]) * device.min_release_ratio, DAY)

    def blocks_left(self, device: HeatPumpDeviceSettings, now: datetime) -> int:
        return device.max_blocks_per_day - len(_recent(self.blocks, now))

    def can_afford(self, device: DeviceSettings, now: datetime, signal: Signal) -> bool:
        """Whether the budget covers this write and the way back, which for a boiler leads through `on`."""
        return self.writes_left(device, now) >= (3 if signal == "off" else 2)

    def writes_left(self, device: DeviceSettings, now: datetime) -> int:
        return device.write_budget - len(_recent(self.writes, now))


def _recent(times: tuple[datetime, ...], now: datetime) -> tuple[datetime, ...]:
    return tuple(time for time in times if now - time < DAY)


@dataclass(frozen=True)
class SetpointState:
    own: float  # the owner's, to which it returns
    value: float  # in force
    since: datetime | None = None  # the last write
    left_until: datetime | None = None  # the owner has changed it at the panel
    warmer_own: float | None = None  # the owner's again after that, as the change only eased a setback

    def is_left_alone(self, now: datetime) -> bool:
        return self.left_until is not None and now < self.left_until


def warmer_own(own: float, lowered: float, at_panel: float) -> float | None:
    """Whoever turns a lowered setpoint part of the way up wants warmth, and no colder setting for good."""
    return own if lowered < at_panel < own else None


@dataclass(frozen=True)
class CommandHistory:
    """How a device stands at one moment."""

    log: SignalLog = SignalLog()
    reachable: bool = True  # it answers, and is set up to take signals
    obedient: bool = True  # it shows what it was told
    setpoints: Mapping[SetpointName, SetpointState] = field(default_factory=dict)  # those that it has shown

    def permitted_setpoints(
        self, device: DeviceSettings, now: datetime, wanted: Mapping[SetpointName, float]
    ) -> dict[SetpointName, float]:
        """The temperatures that may be in force from `now`. The budget keeps a write for each way back.

        No hold delays the way up to the owner's value.
        """
        states, left = self.setpoints, self.log.writes_left(device, now)
        values = {name: state.value for name, state in states.items()}
        for name, state in states.items():
            value = wanted.get(name, state.own)
            if not self.reachable or state.is_left_alone(now) or not math.isfinite(value):
                value = state.own
            elif state.since and now - state.since < timedelta(minutes=device.min_hold_minutes):
                value = state.own if state.value < state.own <= value else state.value
            elif value not in (state.own, state.value):
                value = device.capabilities.setpoints[name].nearest(value)
                ways_back = 1 + sum(values[other] != states[other].own for other in states if other != name)
                if left <= ways_back:
                    value = min((state.value, state.own), key=lambda each: abs(each - value))
            left -= value != state.value
            values[name] = value
        return values

    def permitted(self, device: DeviceSettings, now: datetime, wanted: Signal) -> Signal:
        """The signal that may be in force from `now`. Nothing delays or prevents a boiler's `on`."""
        log = self.log
        if wanted not in device.capabilities.signals:
            wanted = "normal"
        if wanted == "on":
            return wanted
        if not self.reachable:
            return "normal"
        if not _has_come(log.must_end(device), now, default=False):
            if wanted == log.signal or not _has_come(log.held_until(device), now):
                return log.signal
        elif wanted == "block":
            return "normal"
        if wanted == "normal" or not log.can_afford(device, now, wanted):
            return "on" if (log.signal, wanted) == ("on", "off") else "normal"
        if wanted == "block" and isinstance(device, HeatPumpDeviceSettings):
            is_free = log.blocks_left(device, now) > 0 and _has_come(log.released_until(device), now)
            return "block" if is_free else "normal"
        return wanted


def _has_come(time: datetime | None, now: datetime, default: bool = True) -> bool:
    return default if time is None else now >= time
