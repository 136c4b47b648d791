"""Tells the owner's value of a setpoint from those that heatflex has written."""

from __future__ import annotations

from dataclasses import dataclass, replace
from datetime import datetime

from controller.settings.devices import SetpointName

_TOLERANCE = 1e-3
_ROUNDING_K = 1.0
_MOST_AWAITED = 16
_POSSIBLE: dict[SetpointName, tuple[float, float]] = {
    "curve_shift_k": (-30, 30),
    "room_c": (4, 40),
    "flow_c": (5, 95),
    "hot_water_c": (5, 95),
}


def agrees(value: float | None, wanted: float | None) -> bool:
    return value is not None and wanted is not None and abs(value - wanted) <= _TOLERANCE


def impossible(name: SetpointName, value: float) -> str | None:
    """Why no panel can be at this value, if none can."""
    least, most = _POSSIBLE[name]
    return None if least <= value <= most else f"{value:g} is no {name}, which lies from {least} to {most}"


@dataclass(frozen=True)
class SetpointRecord:
    """It is stored before each write, so that it explains the device after a crash at any moment."""

    own: float | None  # None if it was lost with a damaged file
    shown: float | None  # the last that was seen
    awaited: tuple[float, ...] = ()  # written and not yet seen, in order
    answers: float | None = None  # the write that `shown` followed, which the device may have altered
    earlier: tuple[float, ...] = ()  # heatflex's values before `shown`, which may briefly show again
    changed_at_panel: bool = False  # and the gate has yet to hear of it
    left_until: datetime | None = None
    former: tuple[float, float] | None = None  # `own` and heatflex's value, until that change's hold is over

    def is_at(self, value: float | None) -> bool:
        """As nearly as the device allows, and with no other value on its way."""
        if self.awaited:
            return agrees(self.shown, value) and agrees(self.awaited[-1], value)
        return agrees(self.shown, value) or agrees(self.answers, value)

    @property
    def is_displaced(self) -> bool:
        return self.own is not None and not self.is_at(self.own)

    def writing(self, value: float) -> SetpointRecord:
        awaited = self.awaited if self.awaited[-1:] == (value,) else (*self.awaited, value)
        return replace(self, awaited=awaited[-_MOST_AWAITED:])

    def hearing(self, value: float, is_prompt: bool, may_lapse: bool) -> SetpointRecord:
        """`is_prompt` just after a write. It `may_lapse` if a dead-man timer can have run out."""
        if agrees(value, self.shown):
            return self
        heard = replace(self, shown=value)
        if self.shown is None or (is_prompt and self._corrects_echo(value)):
            return heard
        if self.former and agrees(value, self.former[1]):  # a stray value, or a programme of the pump's own
            return SetpointRecord(self.former[0], value)
        left = () if self.own is None or agrees(self.shown, self.own) else (self.shown,)
        if (index := self._answered(self.shown, value, is_prompt)) is not None:
            skipped, (written, *later) = self.awaited[:index], self.awaited[index:]
            return replace(heard, answers=written, awaited=tuple(later), earlier=(*left, *skipped))
        heard = replace(heard, answers=None, earlier=tuple(dict.fromkeys((*self.earlier, *left))))
        if agrees(value, self.own):
            is_explained = bool(self.awaited) or is_prompt or may_lapse
        else:
            is_explained = any(agrees(value, each) for each in self.earlier)
        if is_explained:
            return heard
        former = self.former or ((self.own, self.shown) if self.own is not None and left else None)
        return replace(heard, own=value, changed_at_panel=True, former=former)

    def settled(self) -> SetpointRecord:
        """No earlier write can show any more."""
        return replace(self, awaited=(), earlier=())

    def _answered(self, before: float, value: float, is_prompt: bool) -> int | None:
        """The awaited write that the device has taken, or else rounded or clamped."""

        def is_altered(written: float) -> bool:
            if written == self.own:  # which the device has held before
                return abs(value - written) < _ROUNDING_K
            is_nearer = abs(value - written) <= abs(before - written)
            return _may_become(written, value, before) or (is_prompt and is_nearer)

        taken = [index for index, written in enumerate(self.awaited) if agrees(value, written)]
        altered = [index for index, written in enumerate(self.awaited) if is_altered(written)]
        return next(iter(taken + altered), None)

    def _corrects_echo(self, value: float) -> bool:
        """A gateway may show a write as it came, and only then what the pump has made of it."""
        if self.awaited or self.own is None or self.answers in (None, self.own):
            return False
        before = self.earlier[0] if self.earlier else self.own
        return (
            self.shown is not None
            and agrees(self.shown, self.answers)
            and _may_become(self.shown, value, before)
        )


def _may_become(written: float, value: float, before: float) -> bool:
    """By rounding, or by a limit that lies on the way from `before`."""
    return abs(value - written) < _ROUNDING_K or min(before, written) < value < max(before, written)
