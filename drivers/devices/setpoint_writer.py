"""Keeps a pump's temperatures at what the gate has let through, and brings the owner's back."""

import logging
import math
from collections.abc import Callable
from dataclasses import dataclass, replace

from controller.settings.devices import HeatPumpDeviceSettings, SetpointName
from drivers.devices.contact import LONGEST_WAIT_S, retry_wait_s
from drivers.devices.driver import Heard
from drivers.devices.journal import Journal
from drivers.devices.panel import Panel
from drivers.devices.profile import DeadMan
from drivers.devices.setpoint_record import SetpointRecord, agrees, impossible

log = logging.getLogger(__name__)

_ANSWER_S = 2.0  # for the look that comes before a write
_UNSEEN_TRIES = 3  # more would fight an owner whose changes cannot be seen


@dataclass
class _Attempt:
    """To bring one setpoint to `value`."""

    value: float
    sound_s: float  # when it began, or was last confirmed
    tries: int = 0
    tried_s: float = -math.inf
    asked_s: float | None = None


class SetpointWriter:
    """All its I/O happens in `work`, which one thread calls. Unless it `may_write`, it only listens."""

    def __init__(
        self, panel: Panel, settings: HeatPumpDeviceSettings, journal: Journal, may_write: bool
    ) -> None:
        self._panel, self._journal, self._may_write = panel, journal, may_write
        self._steered, self._stated = settings.capabilities.setpoints, settings.own_setpoints
        self._began_s, self._cut_off_s = panel.clock(), -math.inf
        self._attempts: dict[SetpointName, _Attempt] = {}
        self._written_s = dict.fromkeys(panel.names, -math.inf)
        self._refreshed_s = dict.fromkeys(panel.names, -math.inf)  # a dead-man timer
        self._moved_s = dict.fromkeys(panel.names, self._began_s)  # written, or seen to change
        self.valid_until_s = -math.inf  # after this, the owner's values return
        self._is_parting = False

    @property
    def reachable(self) -> bool:
        known = [name for name in self._steered if self._own(name) is not None]
        is_ready = self._journal.is_stored and bool(known) and not self.retired
        return is_ready and all(map(self._is_seen, known))

    @property
    def left(self) -> str | None:
        """What may be in force in place of the owner's values."""
        records = {name: self._journal.setpoints.get(name) for name in self._panel.names}
        displaced = ((name, record) for name, record in records.items() if record and record.is_displaced)
        return ", ".join(describe_left(name, record) for name, record in displaced) or None

    @property
    def problem(self) -> str | None:
        if not self._journal.is_stored:
            return "is not steered, as your own settings cannot be stored; see device_storage"
        if not self._may_write and (left := self.left):
            return f"may still be at {left}, which shadow mode cannot undo; set it at the pump"
        texts = filter(None, map(self._problem_of, (*self.retired, *self._steered)))
        return self._panel.problem or "; ".join(texts) or None

    def distrust(self) -> None:
        """What has been heard so far says nothing of the owner's values."""
        self._cut_off_s = self._panel.clock()

    def work(self) -> None:
        panel, at_s, before = self._panel, self._panel.clock(), dict(self._journal.setpoints)
        panel.poll(any(at_s - written_s < panel.confirm_s for written_s in self._written_s.values()))
        if panel.is_cut_off or self._journal.is_unread:
            self._cut_off_s = at_s
            self._attempts.clear()
            return
        # Two ways to steer can share a register, so one that is no longer used is cleared first.
        for name in self.retired or self._steered:
            self._listen(name)
            self._drive(name)
            self._tidy(name)
        if self._journal.setpoints != before:
            self._journal.save()

    def part(self) -> None:
        """The daemon is about to exit, so the way back can wait for nothing."""
        self.valid_until_s, self._is_parting = -math.inf, True

    def finish(self) -> None:
        """After a confirmed hand-back, any other value that the next daemon finds is the owner's."""
        with self._journal.lock:
            for name, record in self._journal.setpoints.items():
                if not (record.is_displaced or record.awaited):
                    self._journal.setpoints[name] = record.settled()

    @property
    def retired(self) -> list[SetpointName]:
        """Those that an earlier daemon has steered, and this one does not."""
        names = (name for name in self._panel.names if name not in self._steered)
        return [name for name in names if name in self._journal.setpoints]

    def _own(self, name: SetpointName) -> float | None:
        return record.own if (record := self._journal.setpoints.get(name)) else None

    def _live(self, name: SetpointName) -> Heard | None:
        heard, oldest_s = self._panel.heard(name), self._panel.clock() - self._panel.silent_s
        if heard is None or heard.value is None or heard.retained or impossible(name, heard.value):
            return None
        return heard if heard.at_s >= max(oldest_s, self._cut_off_s) else None

    def _is_seen(self, name: SetpointName) -> bool:
        return not self._panel.is_cut_off and (name in self._panel.write_only or bool(self._live(name)))

    def _change(self, name: SetpointName, change: Callable[[SetpointRecord], SetpointRecord]) -> None:
        with self._journal.lock:
            self._journal.setpoints[name] = change(self._journal.setpoints[name])

    def _listen(self, name: SetpointName) -> None:
        panel, at_s, stated = self._panel, self._panel.clock(), self._stated.get(name)
        heard, records = self._live(name), self._journal.setpoints
        with self._journal.lock:
            before = record = records.get(name)
            if name in panel.write_only:
                own = self._own(name) if stated is None else stated
                record = replace(record, own=own) if record else SetpointRecord(own, own)
            elif record and record.own is None:
                record = replace(record, own=stated)
            if heard and heard.value is not None:
                # Without a record, the site file's value comes first: the state may have been deleted.
                record = record or SetpointRecord(heard.value if stated is None else stated, None)
                is_prompt = at_s - self._written_s[name] < panel.confirm_s
                record = record.hearing(heard.value, is_prompt, self._may_have_lapsed(name))
            if record is None or record == before:
                return
            records[name], self._moved_s[name] = record, at_s
        if record.own is not None and (before is None or record.own != before.own):
            log.info("your own %s is %g; the pump returns to that", name, record.own)

    def _may_have_lapsed(self, name: SetpointName) -> bool:
        timer, age_s = self._panel.dead_man(name), self._panel.clock() - self._refreshed_s[name]
        return timer is not None and age_s > timer.seconds - timer.repeat_seconds

    def _drive(self, name: SetpointName) -> None:
        panel, journal, at_s = self._panel, self._journal, self._panel.clock()
        if (own := self._own(name)) is None or not self._may_write:
            return
        is_steered = at_s < self.valid_until_s and self._is_seen(name) and journal.is_stored
        value = journal.permitted(name) if is_steered else None
        value = own if value is None else value
        attempt = self._attempts.get(name)
        if attempt is None or attempt.value != value:
            attempt = self._attempts[name] = _Attempt(value, at_s)
        if journal.setpoints[name].is_at(value):
            attempt.sound_s, attempt.asked_s = at_s, None
            if at_s - self._moved_s[name] >= panel.confirm_s:
                attempt.tries = 0
        elif self._is_due(name, attempt) and self._has_looked(name, attempt):
            attempt.tries, attempt.tried_s, attempt.asked_s = attempt.tries + 1, at_s, None
            if journal.spend_on(name, value):
                self._write(name, value, is_way_back=value == own)
        if value != own and (timer := panel.dead_man(name)) and journal.setpoints[name].is_at(value):
            self._keep_alive(name, value, timer)

    def _is_due(self, name: SetpointName, attempt: _Attempt) -> bool:
        """A value that cannot be seen may have been changed at the panel, so the way back waits for it."""
        panel, at_s = self._panel, self._panel.clock()
        has_waited = at_s - max(self._began_s, self._cut_off_s) >= panel.silent_s
        may_go_unseen = (has_waited or self._is_parting) and attempt.tries < _UNSEEN_TRIES
        if not (self._is_seen(name) or may_go_unseen):
            return False
        wait_s = _ANSWER_S if self._is_parting else retry_wait_s(panel.confirm_s, attempt.tries - 1)
        return not attempt.tries or at_s - attempt.tried_s >= wait_s

    def _has_looked(self, name: SetpointName, attempt: _Attempt) -> bool:
        """A change at the panel since the last poll must not be overwritten unseen."""
        at_s = self._panel.clock()
        if attempt.asked_s is None:
            attempt.asked_s = at_s
            return not self._panel.ask(name)
        heard = self._live(name)
        if heard and heard.at_s >= attempt.asked_s:
            return agrees(heard.value, self._journal.setpoints[name].shown)
        return at_s - attempt.asked_s >= _ANSWER_S

    def _write(self, name: SetpointName, value: float, is_way_back: bool) -> None:
        journal, is_blind = self._journal, name in self._panel.write_only
        before = journal.setpoints[name]
        self._change(name, lambda record: replace(record, shown=None) if is_blind else record.writing(value))
        journal.save()
        if not (journal.is_stored or is_way_back):
            self._change(name, lambda record: replace(record, shown=before.shown, awaited=before.awaited))
            return
        self._written_s[name] = self._moved_s[name] = self._refreshed_s[name] = self._panel.clock()
        if self._panel.write(name, value) and is_blind:
            self._change(name, lambda record: SetpointRecord(record.own, value))

    def _keep_alive(self, name: SetpointName, value: float, timer: DeadMan) -> None:
        at_s = self._panel.clock()
        if at_s - self._refreshed_s[name] >= timer.repeat_seconds and self._panel.write(name, value):
            self._refreshed_s[name] = at_s

    def _tidy(self, name: SetpointName) -> None:
        """Forgets the writes that can no longer show, and a setpoint that is back with the owner for good."""
        if (record := self._journal.setpoints.get(name)) is None:
            return
        is_seen, quiet_s = self._is_seen(name), self._panel.clock() - self._moved_s[name]
        if record.awaited:
            is_settled = quiet_s >= LONGEST_WAIT_S and agrees(record.awaited[-1], record.shown)
        else:
            is_settled = quiet_s >= self._panel.confirm_s
        if name not in self._steered and not record.is_displaced and (is_seen or not record.awaited):
            with self._journal.lock:
                del self._journal.setpoints[name]
        elif is_seen and is_settled:
            self._change(name, SetpointRecord.settled)

    def _problem_of(self, name: SetpointName) -> str | None:
        panel, at_s = self._panel, self._panel.clock()
        record, attempt = self._journal.setpoints.get(name), self._attempts.get(name)
        if record and record.own is None:
            return (
                f"has lost your own {name} with a damaged state file, and may be at a value that heatflex "
                "has left; set it anew at the pump, or state it in heat_pump.device.own_setpoints"
            )
        if self._may_write and not self._is_seen(name) and at_s - self._began_s >= panel.confirm_s:
            heard = panel.heard(name) or Heard(None, at_s)
            why = heard.refusal if heard.value is None else impossible(name, heard.value)
            return f"does not show its {name}: {why or 'no new value has arrived'}"
        if record is None or attempt is None:
            return None
        shown = "unknown" if record.shown is None else f"{record.shown:g}"
        if record.is_at(attempt.value) and not agrees(record.shown, attempt.value):
            return f"has made {name} {shown} of {attempt.value:g}; check the range and the step"
        if at_s - attempt.sound_s >= panel.confirm_s and not record.is_at(attempt.value):
            return f"has not confirmed {name}: it should be {attempt.value:g} and is {shown}"
        return None


def describe_left(name: SetpointName, record: SetpointRecord) -> str:
    value = record.awaited[-1] if record.awaited and agrees(record.shown, record.own) else record.shown
    return f"{f'another {name}' if value is None else f'{name} {value:g}'} instead of your {record.own:g}"
