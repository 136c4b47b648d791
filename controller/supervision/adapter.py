"""What the guard asks of the way in which a pump takes its commands."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple, Protocol

from controller.plant.rules import Bound, Reason
from controller.plant.situation import Heat, Situation
from controller.settings.devices import SetpointName, Signal
from controller.supervision.budget import Allowance
from controller.supervision.fallback import Choice


class PumpCommand(NamedTuple):
    heat: Heat  # that is expected of the pump, with the boiler's fitted to it
    reasons: Sequence[Reason]  # why it is not the wanted command
    signal: Signal | None = None
    temperatures: Mapping[SetpointName, float] | None = None


class PumpAdapter(Protocol):
    def command(
        self,
        choice: Choice,
        s: Situation,
        asked: Heat,
        bounds: Sequence[Bound],
        allowances: Sequence[Allowance],
    ) -> PumpCommand:
        """Once a cycle: the command in force from now on. A pump that takes kW would be given `asked`."""
