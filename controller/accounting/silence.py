"""Finds the meters that have fallen silent, long before their readings are stale.

A burst that is held for a few minutes costs the ledger cents, but would set the peak for a month.
"""

from collections import defaultdict
from dataclasses import replace
from datetime import datetime, timedelta

from controller.core import Inputs
from controller.core.readings import Rhythm

_OUTDATED = timedelta(minutes=1)  # behind the other load's meter, the grid meter is no longer the better one


class SilentMeters:
    def __init__(self) -> None:
        self._rhythms: dict[str, Rhythm] = defaultdict(Rhythm)

    def left_out(self, now: datetime, inputs: Inputs) -> Inputs:
        """The same object if there are none. A counter's mean holds for its span."""
        meters = {
            key: each for key, each in inputs.readings.items() if key.endswith("_kw") and not each.span_s
        }
        silent = set()
        for key, reading in meters.items():
            self._rhythms[key].hear(reading)
            if (now - reading.at).total_seconds() > self._rhythms[key].overdue_s:
                silent.add(key)
        grid, load = meters.get("grid_kw"), meters.get("load_kw")
        if grid and load and load.at - grid.at >= _OUTDATED and "load_kw" not in silent:
            silent.add("grid_kw")
        heard = {key: reading for key, reading in inputs.readings.items() if key not in silent}
        return replace(inputs, readings=heard) if silent else inputs
