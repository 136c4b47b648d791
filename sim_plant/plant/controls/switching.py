"""When the compressor and the back-up heater are called, by how far the flow lies from its target."""

from abc import ABC, abstractmethod

_START, _STOP, _BACKUP = -60.0, 0.0, -460.0  # degree minutes
_FEWEST, _MOST = -600.0, 100.0
_BACKUP_BAND = 100.0
_RESET_K = 10.0  # a flow this far above its target cancels the deficit
_CATCH_UP_MINUTES, _CATCH_UP_K = 60.0, 5.0

_BAND_K = 2.0  # to either side of the target
_BACKUP_ON_K, _BACKUP_OFF_K, _BACKUP_DELAY_MINUTES = 4.0, 2.0, 30.0


class Switching(ABC):
    calls = calls_backup = False
    extra_k = 0.0  # above the target, at which the running compressor aims

    @abstractmethod
    def watch(self, above_k: float, minutes: float) -> None:
        """The flow lies `above_k` above its target for these minutes."""


class DegreeMinutes(Switching):
    """The flow's error is summed. The running compressor works off what lies beyond its starting point."""

    total = 0.0

    def watch(self, above_k: float, minutes: float) -> None:
        self.total = min(max(self.total + above_k * minutes, _FEWEST), _MOST)
        if above_k > _RESET_K:
            self.total = max(self.total, _STOP)
        self.calls = self.total < _STOP if self.calls else self.total <= _START
        self.calls_backup = self.total <= _BACKUP + (_BACKUP_BAND if self.calls_backup else 0.0)
        self.extra_k = min((_START - self.total) / _CATCH_UP_MINUTES, _CATCH_UP_K)


class FlowHysteresis(Switching):
    """It has no memory of heat that was missed."""

    _cold_minutes = 0.0

    def watch(self, above_k: float, minutes: float) -> None:
        self.calls = above_k < (_BAND_K if self.calls else -_BAND_K)
        is_cold = above_k < -(_BACKUP_OFF_K if self.calls_backup else _BACKUP_ON_K)
        self._cold_minutes = self._cold_minutes + minutes if is_cold else 0.0
        self.calls_backup = self._cold_minutes > _BACKUP_DELAY_MINUTES
