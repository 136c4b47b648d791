"""What the control cycle needs to carry on after a restart."""

from dataclasses import dataclass, field

from controller.accounting.account import Account
from controller.accounting.ledger import StepRecord
from controller.accounting.peak_meter import OpenWindow
from controller.core import Estimates, Series
from controller.flexibility.commitment import Commitment
from controller.flexibility.track_record import TrackRecord
from controller.forecast.peak import Peaks
from controller.plant.charger_state import ChargerState
from controller.plant.command_log import CommandLog
from controller.plant.pump_state import PumpState
from controller.problem import Plan


@dataclass(frozen=True)
class Memory:
    plan: Plan | None = None
    pump: PumpState = field(default_factory=PumpState)
    commitments: tuple[Commitment, ...] = ()
    open_record: StepRecord | None = None
    draws_kw: Series = field(default_factory=Series.empty)
    account: Account = field(default_factory=Account)
    estimates: Estimates = field(default_factory=Estimates)
    charger: ChargerState = field(default_factory=ChargerState)
    peaks: Peaks = ()
    peak_window: OpenWindow | None = None
    track_record: TrackRecord = field(default_factory=TrackRecord)
    commands: CommandLog = ()
