"""The latest that a device has shown of each value in its profile."""

from collections.abc import Callable

from drivers.devices.driver import Heard
from drivers.devices.profile import DeviceProfile, Point
from drivers.devices.setpoint_record import agrees


class LastValues:
    """One thread writes to it and others read. `clock` gives monotonic seconds."""

    def __init__(self, profile: DeviceProfile, clock: Callable[[], float]) -> None:
        self.profile, self.clock, self.points = profile, clock, profile.points
        self.heard: dict[str, Heard] = {}
        self.on_status: Callable[[], None] = lambda: None
        self._good: dict[str, Heard] = {}
        self._alive_s: float | None = None
        self.marked: str | None = None  # why the transport takes it for dead, until the next value arrives

    def hear(self, name: str, raw: float, retained: bool = False) -> None:
        point = self.points[name]
        if refusal := _refusal(point, raw):
            return self.refuse(name, refusal, retained)
        return self._post(name, Heard(point.value(raw), self.clock(), None, retained))

    def refuse(self, name: str, why: str, retained: bool = False) -> None:
        self._post(name, Heard(None, self.clock(), why, retained))

    def _post(self, name: str, heard: Heard) -> None:
        if heard.retained and name in self.heard and not self.heard[name].retained:
            return  # the broker's copy, after a reconnect
        self.heard = {**self.heard, name: heard}
        if not heard.retained:
            self._alive_s, self.marked = heard.at_s, None
            if heard.value is not None:
                self._good[name] = heard
            if name not in self.profile.readings:
                self.on_status()

    def lose_touch(self) -> None:
        self._alive_s = None

    @property
    def down(self) -> str | None:
        """Why the device counts as dead, if it does."""
        if self.marked or self._alive_s is None:
            return self.marked or "has not answered"
        limit_s = self.profile.silent_seconds
        return f"has been silent for over {limit_s:g} s" if self.clock() - self._alive_s > limit_s else None

    def latest(self, name: str) -> Heard | None:
        """The last good value while that is recent, and else whatever came last."""
        return self._good[name] if self.value(name) is not None else self.heard.get(name)

    def value(self, name: str, since_s: float = float("-inf")) -> float | None:
        """The last good value, if it was heard live, lately, and not before `since_s`."""
        heard, oldest_s = self._good.get(name), max(since_s, self.clock() - self.profile.silent_seconds)
        return heard.value if heard and heard.at_s >= oldest_s else None

    def unmet(self) -> str | None:
        """The first of the profile's requirements that is not known to be met."""
        for need in self.profile.requires:
            heard = self._good.get(need.status)
            if heard is None or heard.value is None:
                if not need.optional:
                    return f"has not shown its {need.status} yet"
            elif not any(agrees(heard.value, wanted) for wanted in need.one_of):
                return f"shows {need.status} {heard.value:g}; {need.mend}"
        return None


def _refusal(point: Point, raw: float) -> str | None:
    if raw in point.invalid:
        return f"{raw:.10g} is the device's placeholder for no value"
    if point.max is not None and point.value(raw) > point.max:
        return f"{point.value(raw):g} is above {point.max:g}, the most that the profile allows"
    return None
