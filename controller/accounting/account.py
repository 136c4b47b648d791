"""The running totals, and what the comparison with the twin adds to them."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import datetime

from controller.forecast.peak import Peaks


@dataclass(frozen=True)
class TwinState:
    """How the twin differs from the real home. It carries on from here after a restart."""

    at: datetime
    in_shadow: bool  # then the planner runs it, and else the devices' own controls
    lead: Mapping[str, float] = field(default_factory=dict)  # each store's level, less the real one
    running: bool = False  # its pump
    disinfect_by: datetime | None = None
    peaks: Peaks = ()
    real_peaks: Peaks = ()  # measured in the same way
    stored_kwh: float = 0.0  # the heat that heatflex's side holds beyond the other
    stored_value: float = 0.0  # of that and of the electric stores' lead; the saving includes it
    booked_peaks: Peaks = ()  # in shadow mode: those of the twin on own controls, which must not count again


@dataclass(frozen=True)
class Discomfort:
    """Of the real home."""

    cold_kelvin_hours: float = 0.0  # the room below its band
    warm_kelvin_hours: float = 0.0  # and above it
    warmer_kelvin_hours: float = 0.0  # above the twin's; negative if below
    cold_water_hours: float = 0.0  # with the store behind the taps below its minimum


@dataclass(frozen=True)
class Comparison:
    """Of one stretch of time."""

    start: datetime
    hours: float  # 0 if the two could not be compared
    saving: float  # by heatflex against the devices' own controls, whichever of them ran the real home
    real_cost: float
    unmetered_cost: float  # the part of that which comes from the model
    comfort: Discomfort
    twin: TwinState  # at the end


@dataclass(frozen=True)
class Account:
    """Totals since the state file was made."""

    cost: float = 0.0
    saving: float = 0.0  # while in control
    shadow_saving: float = 0.0  # what control would have saved in shadow mode
    twin: TwinState | None = None
    # The twin as state files of format 3 and before hold it. `twin` takes over from them.
    twin_c: float | None = None
    twin_running: bool = False

    def adding(self, found: Comparison) -> "Account":
        account = replace(self, twin=found.twin, twin_c=None, twin_running=False)
        if found.twin.in_shadow:
            return replace(account, shadow_saving=self.shadow_saving + found.saving)
        return replace(account, saving=self.saving + found.saving)
