"""Tells from a sensor and the heat alone, whatever the model says, whether a room is a very light one."""

from controller.core import HOUR_S

_SPAN_S = 870.0  # a quarter of an hour, by readings that come a little early
_MARKED_SHARE = 0.2  # of the design load: a smaller change of the heat tells nothing
_QUICK_K_PER_HOUR = 6.0  # for the whole design load; a masonry house makes 3 at the most
_LEAST_VOTES, _MOST_VOTES = 2, 4  # a noisy sensor can cast a wrong one


class Quickness:
    """Each marked change of the heat casts a vote, so a window that opens just then is outvoted."""

    def __init__(self, design_load_kw: float) -> None:
        self._design_load_kw, self._votes = design_load_kw, 0
        self.interrupt()

    @property
    def is_quick(self) -> bool:
        return self._votes >= _LEAST_VOTES

    def interrupt(self) -> None:
        self._start: tuple[float, float, float] | None = None  # of this span
        self._before: tuple[float, float] | None = None  # the last span's share of the load, and its trend

    def hear(self, seconds: float, heat_kwh: float, room_c: float) -> None:
        """The time and the heat are running totals."""
        if self._start:
            since_s, since_kwh, was_c = self._start
            if seconds - since_s < _SPAN_S:
                return
            hours = (seconds - since_s) / HOUR_S
            self._vote((heat_kwh - since_kwh) / hours / self._design_load_kw, (room_c - was_c) / hours)
        self._start = seconds, heat_kwh, room_c

    def _vote(self, share: float, k_per_hour: float) -> None:
        if self._before and abs(more := share - self._before[0]) >= _MARKED_SHARE:
            vote = 1 if (k_per_hour - self._before[1]) / more > _QUICK_K_PER_HOUR else -1
            self._votes = min(max(self._votes + vote, -_MOST_VOTES), _MOST_VOTES)
        self._before = share, k_per_hour
