"""What the writer of setpoints needs of a pump."""

from collections.abc import Callable
from typing import Protocol

from controller.settings.devices import SetpointName
from drivers.devices.driver import Heard
from drivers.devices.profile import DeadMan


class Panel(Protocol):
    """A pump's setpoints, through a profile or a package's driver."""

    clock: Callable[[], float]
    names: tuple[SetpointName, ...]
    write_only: frozenset[SetpointName]
    confirm_s: float
    silent_s: float

    @property
    def is_cut_off(self) -> bool:
        """Nothing can be written, and a change at the panel might go unseen."""

    @property
    def problem(self) -> str | None: ...

    def poll(self, is_awaited: bool) -> None: ...

    def ask(self, name: SetpointName) -> bool:
        """Returns whether a new value is to be expected."""

    def heard(self, name: SetpointName) -> Heard | None: ...

    def write(self, name: SetpointName, value: float) -> bool: ...

    def dead_man(self, name: SetpointName) -> DeadMan | None: ...
