"""When each of an event's values holds (OpenADR 3.1 User Guide, 7.3 and 7.4)."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

from controller.errors import InputError
from drivers.web.openadr.wire import EventInterval, IntervalPeriod, WireEvent

MOST_SPANS = 5000  # of one payload type in one event, within the window

_NO_PERIOD = IntervalPeriod.model_validate({})


class Span(NamedTuple):
    start_s: float
    end_s: float
    value: Any


def spans(
    event: WireEvent, payload_type: str, window_s: tuple[float, float], now_s: float, draw: float
) -> list[Span]:
    """`now_s` is what a start of "now" stands for; `draw`, from -1 to 1, the share of `randomizeStart`."""
    placed = list(_placed(event, now_s, draw))
    once = [part for span in placed for part in _parts(span, payload_type)]
    if not once:
        return []
    first_s = min(span.start_s for span in placed)
    round_s = max(span.end_s for span in placed) - first_s
    last_s = first_s + (round_s if event.length_s is None else event.length_s)
    from_s, until_s = max(first_s, window_s[0]), min(last_s, window_s[1])
    if until_s <= from_s:
        return []
    rounds = range(math.floor((from_s - first_s) / round_s), math.ceil((until_s - first_s) / round_s))
    found = []
    for number in rounds:
        for start_s, end_s, value in once:
            start_s, end_s = max(start_s + number * round_s, from_s), min(end_s + number * round_s, until_s)
            if start_s < end_s:
                found.append(Span(round(start_s), round(end_s), value))
        if max(len(found), len(rounds)) > MOST_SPANS:
            raise InputError(f"has more than {MOST_SPANS} values for the days around today")
    return [span for span in found if span.start_s < span.end_s]


def _placed(event: WireEvent, now_s: float, draw: float) -> Iterator[Span]:
    """Each interval, as the value of its span. One without a start follows the one before."""
    usual = event.period or _NO_PERIOD
    shift_s = round(draw * abs(usual.spread_s or 0.0))
    next_s = usual.start_s
    for number, interval in enumerate(event.intervals or (), 1):
        own = interval.period or _NO_PERIOD
        start_s = own.start_s if isinstance(own.start_s, float) or next_s is None else next_s
        length_s = usual.length_s if own.length_s is None else own.length_s
        if start_s is None or length_s is None:
            raise InputError(f"interval {number} has no {'start' if start_s is None else 'duration'}")
        # Servers fill in PT0S as the default, and an interval that follows on keeps the shift it has.
        if own.spread_s and (number == 1 or isinstance(own.start_s, float)):
            shift_s = round(draw * abs(own.spread_s))
        if isinstance(start_s, str):  # what starts now cannot start earlier
            start_s, shift_s = now_s, abs(shift_s)
        next_s = start_s + length_s
        yield Span(start_s + shift_s, next_s + shift_s, interval)


def _parts(span: Span, payload_type: str) -> Iterator[Span]:
    """Several values share their interval evenly."""
    interval: EventInterval = span.value
    for payload in interval.payloads:
        if payload.type == payload_type and payload.values and span.start_s < span.end_s:
            step_s = (span.end_s - span.start_s) / len(payload.values)
            for index, value in enumerate(payload.values):
                yield Span(span.start_s + index * step_s, span.start_s + (index + 1) * step_s, value)
