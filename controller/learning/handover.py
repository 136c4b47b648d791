"""When control can change to other values, and what it takes along."""

from dataclasses import replace
from datetime import timedelta

from controller.memory import Memory
from controller.report import State
from controller.settings.site import Site
from controller.supervision.fallback import DEGRADED

_FOR_CALM, _FOR_OFFERS = timedelta(hours=1), timedelta(hours=24)
_AHEAD = timedelta(minutes=5)


def may_change(site: Site, state: State, memory: Memory, waited: timedelta) -> bool:
    """Never during a commitment. An accepted offer is delivered by the values that it was checked with.

    A new cycle forgets what its watches have seen, so it also waits a while for a moment without trouble.
    """
    promised = [each for each in memory.commitments if each.honoured and each.end > state.time]
    if any(each.start <= state.time + _AHEAD for each in promised):
        return False
    if any(each.kind == "offer" for each in promised) and waited < _FOR_OFFERS:
        return False
    legionella = site.cylinder.legionella if site.cylinder else None
    disinfects = legionella and state.readings.get("cylinder_c", 0.0) >= legionella.temperature_c
    heats_water = state.heat and (state.heat.cylinder_kw or state.heat.immersion_kw)
    is_busy = state.level in DEGRADED or state.guard or disinfects or heats_water
    return not is_busy or waited >= _FOR_CALM


def carried_over(memory: Memory) -> Memory:
    """Without the heat bias, which made up for the old values' error."""
    if (estimate := memory.estimates.estimate) is None:
        return memory
    return replace(memory, estimates=replace(memory.estimates, estimate=replace(estimate, bias_kw=0.0)))
