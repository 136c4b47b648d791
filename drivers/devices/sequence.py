"""Brings a device to one signal, step by step, and keeps it there."""

from collections.abc import Callable
from dataclasses import dataclass, field

from controller.settings.devices import Signal
from drivers.devices.last_values import LastValues
from drivers.devices.profile import Step
from drivers.devices.setpoint_record import agrees
from drivers.devices.transports import Transport


@dataclass
class Writer:
    """Writes steps, and knows which read-backs are newer than the writes that they should show."""

    last_values: LastValues
    transport: Transport
    written: dict[str, tuple[float, float]] = field(default_factory=dict)  # by status: the value, and when
    done_once: list[Step] = field(default_factory=list)
    count: int = 0

    def write(self, step: Step) -> bool:
        at_s = self.last_values.clock()
        if not self.transport.write(step):
            return False
        self.written |= {name: (value, at_s) for name, value in step.confirm.items()}
        self.done_once += [step] * (step.when == "once")
        self.count += 1
        return True

    def shown(self, name: str) -> float | None:
        return (
            self.last_values.value(name, self.written[name][1])
            if name in self.written
            else self.last_values.value(name)
        )

    def confirms(self, step: Step) -> bool:
        shown = ((self.shown(name), wanted) for name, wanted in step.confirm.items())
        return all(value is not None and agrees(value, wanted) for value, wanted in shown)

    def contradicts(self, step: Step) -> bool:
        """By the last that was heard, which may be from before the write."""
        shown = ((self.last_values.value(name), wanted) for name, wanted in step.confirm.items())
        return any(value is not None and not agrees(value, wanted) for value, wanted in shown)

    def has_disturbed(self, step: Step) -> bool:
        """Another value was written last, and may yet take effect."""
        return any(name in self.written and self.written[name][0] != v for name, v in step.confirm.items())


class Sequence:
    """A step waits until those before it are confirmed, so that one relay opens before the other closes.

    The way to normal does not wait, as one dead relay must not keep the other closed.
    `may_write` is asked before the first write. If `is_latched`, what cannot be read back is taken to be set.
    """

    def __init__(
        self, writer: Writer, signal: Signal, is_latched: bool, may_write: Callable[[], bool]
    ) -> None:
        self.signal, self._writer, self._steps = signal, writer, writer.last_values.profile.signals[signal]
        self._is_cautious, self._may_write = signal == "normal" and not is_latched, may_write
        self._passed = 0
        self._kept_s = writer.last_values.clock()
        self.has_written = False

    def advance(self) -> None:
        while self._passed < len(self._steps):
            step = self._steps[self._passed]
            if self.signal != "normal" and not self._follows_confirmed(self._passed):
                return
            if self._is_needed(step):
                if not (self.has_written or self._may_write()) or not self._writer.write(step):
                    return
                self.has_written = True
            self._passed += 1

    def keep_alive(self, must_end_s: float) -> None:
        """No timer is restarted if it would then run past `must_end_s`."""
        writer = self._writer
        dead_man, at_s = writer.last_values.profile.dead_man, writer.last_values.clock()
        if (
            dead_man
            and at_s - self._kept_s >= dead_man.repeat_seconds
            and at_s + dead_man.seconds <= must_end_s
        ):
            self._kept_s = at_s
            for index, step in enumerate(self._steps[: self._passed]):
                if step.keep_alive and self._follows_confirmed(index):
                    writer.transport.write(step)

    @property
    def pending(self) -> Step | None:
        """The first step that is not yet made and confirmed."""
        unconfirmed = (step for step in self._steps[: self._passed] if not self._writer.confirms(step))
        return next(unconfirmed, self._steps[self._passed] if self._passed < len(self._steps) else None)

    def _follows_confirmed(self, index: int) -> bool:
        return all(self._writer.confirms(step) for step in self._steps[:index])

    def _is_needed(self, step: Step) -> bool:
        writer = self._writer
        if not step.writes or step in writer.done_once:
            return False
        if step.when != "changed" or step.keep_alive or writer.has_disturbed(step):
            return True
        if self._is_cautious:
            return writer.contradicts(step)
        return not (step.confirm and writer.confirms(step))
