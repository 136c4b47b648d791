"""Counts what a gate lets through."""

from dataclasses import dataclass

from controller.plant.command_history import SignalLog


@dataclass
class Tally:
    """The use of a device. A day is any 24 hours."""

    writes: int = 0
    most_writes_in_a_day: int = 0
    blocks: int = 0
    most_blocks_in_a_day: int = 0
    longest_block_minutes: float = 0.0

    def count_write(self, log: SignalLog) -> None:
        self.writes += 1
        self.most_writes_in_a_day = max(self.most_writes_in_a_day, len(log.writes))
