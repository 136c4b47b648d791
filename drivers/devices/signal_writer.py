"""Keeps a device at the signal that it has been given: writes, reads back, tries again, and lets go."""

import math
from dataclasses import dataclass

from controller.settings.devices import Signal
from drivers.devices.contact import Contact, retry_wait_s
from drivers.devices.journal import Journal
from drivers.devices.profile import Step
from drivers.devices.sequence import Sequence, Writer


@dataclass(frozen=True)
class SignalOrder:
    """Times are on the monotonic clock of `LastValues`."""

    signal: Signal
    valid_until_s: float
    must_end_s: float = math.inf


class SignalWriter:
    """All its I/O happens in `work`, which one thread calls. Unless it `may_write`, it only listens."""

    def __init__(self, contact: Contact, journal: Journal, may_write: bool) -> None:
        self._contact, self._journal, self._may_write = contact, journal, may_write
        self._last_values = last_values = contact.last_values
        self._writer = Writer(last_values, contact.transport)
        self._sequence: Sequence | None = None
        self._tried_s = self._sound_s = last_values.clock()
        self._tries = 0
        self._is_paid = self._was_confirmed = self._was_down = False
        self._mismatch: str | None = None
        self.order: SignalOrder | None = None  # None hands the device back

    @property
    def reachable(self) -> bool:
        return not (self._contact.down or self._last_values.unmet())

    @property
    def owes_release(self) -> bool:
        return self._may_write and self._journal.latched != "normal"

    @property
    def problem(self) -> str | None:
        latched = self._journal.latched
        if not self._may_write and latched != "normal":
            return f"may still be at {latched}, which shadow mode cannot clear; clear it at the device"
        return self._contact.problem or (None if self._contact.down else self._mismatch)

    def work(self) -> None:
        at_s, order = self._last_values.clock(), self.order
        order = order if order and self._may_write and at_s < order.valid_until_s else None
        is_engaged = bool(order) or self.owes_release
        self._poll(is_engaged)
        if not is_engaged:
            self._sequence = self._mismatch = None
            return
        signal = order.signal if order else "normal"
        if self._sequence is None or self._sequence.signal != signal:
            # The gate has counted a change of signal, and what a dead daemon left counts as its return.
            self._is_paid = self._sequence is not None or signal != "normal" or self.owes_release
            self._tries, self._was_confirmed, self._sound_s, self._mismatch = 0, False, at_s, None
            self._sequence = self._begin(signal)
        elif self._was_down and not self._contact.down and self._sequence.pending:
            self._sequence = self._begin(signal)  # what was sent meanwhile is lost
        self._was_down, sequence = bool(self._contact.down), self._sequence
        if signal == "on" or not self._last_values.unmet():
            sequence.advance()
            self._is_paid &= not sequence.has_written
        self._watch(sequence)
        if order and self.order and self.order.signal == signal:
            sequence.keep_alive(order.must_end_s)
        self._poll(is_engaged)

    def _begin(self, signal: Signal) -> Sequence:
        def may_write() -> bool:
            self._is_paid = self._is_paid or self._journal.spend(signal)
            if self._is_paid:
                if signal != "normal" and self._journal.latched != "block":
                    self._journal.latched = signal
                self._journal.save()
            return self._is_paid

        self._tried_s = self._last_values.clock()
        return Sequence(self._writer, signal, self._journal.latched != "normal", may_write)

    def _poll(self, is_engaged: bool) -> None:
        is_awaited = bool(self._sequence and self._sequence.pending and not self._mismatch)
        self._contact.poll(is_engaged, is_awaited, self._writer.count)

    def _watch(self, sequence: Sequence) -> None:
        at_s = self._last_values.clock()
        wait_s = self._last_values.profile.confirm_seconds
        step = sequence.pending
        if step is None:
            self._journal.latched, self._was_confirmed = sequence.signal, True
            self._sound_s, self._mismatch, self._is_paid = at_s, None, False
        elif sequence.signal == "block" and self._was_confirmed and self._writer.contradicts(step):
            self._journal.lapse()  # to set it again would be a new block, without a release
            self.order = None
        elif at_s - self._sound_s >= wait_s:
            self._mismatch = self._contact.transport.problem or self._describe(sequence.signal, step)
            if at_s - self._tried_s >= retry_wait_s(wait_s, self._tries):
                self._tries += 1
                self._sequence = self._begin(sequence.signal)

    def _describe(self, signal: Signal, step: Step) -> str:
        shown = {name: self._last_values.value(name) for name in step.confirm}
        parts = [
            f"{name} should be {step.confirm[name]:g} and is {'unknown' if value is None else f'{value:g}'}"
            for name, value in shown.items()
        ]
        return f"has not confirmed {signal}: {', '.join(parts) or 'it could not be sent'}"
