"""What the control cycle needs to carry on after a restart."""

from dataclasses import dataclass, field

from controller.flexibility.commitment import Commitment
from controller.home.values import HomeMemory
from controller.ledger import StepRecord
from controller.planning.plan import Plan
from controller.safety.pump_state import PumpState
from controller.savings import Account
from controller.series import Series


@dataclass(frozen=True)
class Memory:
    """These fields are stored by their names; docs/state.md says how that format may change."""

    plan: Plan | None = None
    pump: PumpState = field(default_factory=PumpState)
    commitments: tuple[Commitment, ...] = ()
    open_record: StepRecord | None = None
    draws_kw: Series = field(default_factory=Series.empty)
    account: Account = field(default_factory=Account)
    home: HomeMemory = field(default_factory=HomeMemory)
