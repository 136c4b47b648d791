"""Curves over the last day and the plan, as points of Unix seconds and a value. A null value is a gap."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

from heatflex.dashboard.snapshot import Json
from heatflex.dashboard.trail import TrailSlot

Point = tuple[float, float | None]
Slot = tuple[float, float, float | None]  # its start, its end and its value

_TOUCHING_S = 1.0


def held(slots: Iterable[Slot]) -> list[Point]:
    """Each value holds until the next point."""
    points: list[Point] = []
    for start_s, end_s, value in slots:
        if value is None or end_s <= start_s:
            continue
        if points and start_s - points[-1][0] < _TOUCHING_S:
            points.pop()
        if not points or points[-1][1] != round(value, 5):
            points.append((round(start_s), round(value, 5)))
        points.append((round(end_s), None))
    return points


def panel(title: str, unit: str, drawn: list[Json], from_zero: bool = False, is_low: bool = False) -> Json:
    shown = [one for one in drawn if any(value is not None for _, value in one["points"])]
    return {"title": title, "unit": unit, "from_zero": from_zero, "is_low": is_low, "series": shown}


def series(
    name: str, role: str, kind: str, points: list[Point], dash: str = "solid", key: str | None = None
) -> Json:
    """`kind` is `line`, `steps`, `signal`, or `area` for steps that are stacked.

    `key` names its value in the state's `present`, which the legend gives for this moment.
    """
    return {"name": name, "role": role, "kind": kind, "dash": dash, "points": points, "key": key}


@dataclass(frozen=True)
class Curves:
    now_s: float
    past: Sequence[TrailSlot]
    steps: Sequence[Json]  # of the plan, that have not ended

    def has(self, name: str) -> bool:
        return any(step.get(name) is not None for step in self.steps) or any(
            name in sample.values for sample in self.past
        )

    def planned(self, name: str) -> list[tuple[float, float, Any]]:
        return [
            (max(_seconds(step["time"]), self.now_s), _seconds(step["end"]), step.get(name))
            for step in self.steps
        ]

    def power(self, name: str) -> list[Point]:
        return held([*((s.start_s, s.end_s, s.values.get(name)) for s in self.past), *self.planned(name)])

    def measured(self, name: str) -> list[Point]:
        points: list[Point] = []
        for sample in self.past:
            if points and sample.start_s - points[-1][0] > _TOUCHING_S:
                points.append((round(sample.start_s), None))
            value = sample.values.get(name)
            points.append((round(sample.end_s), None if value is None else round(value, 2)))
        return points

    def course(self, name: str, start: float | None) -> list[Point]:
        """A store's planned level, which is that at each step's end, from its level now."""
        ends: list[Point] = [(end_s, round(v, 2)) for _, end_s, v in self.planned(name) if v is not None]
        return [(round(self.now_s), round(start, 2)), *ends] if ends and start is not None else ends


def _seconds(time: str) -> float:
    return datetime.fromisoformat(time).timestamp()
