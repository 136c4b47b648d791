"""The gate before a device that takes signals."""

from datetime import timedelta
from itertools import groupby, pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from controller.ports import Setpoint
from controller.settings.devices import Capabilities, HeatPumpDeviceSettings
from controller.supervision.gate import SignalGate
from sim_plant.plant.devices import SimulatedDevice
from tests.support.cases import MIDNIGHT

TICK = timedelta(minutes=5)
A_DAY = 288  # ticks


def settings_of(signals=("boost", "block"), **limits):
    return HeatPumpDeviceSettings(profile="any", capabilities=Capabilities(signals=signals), **limits)


def shown(settings, wishes):
    """What the device is at in each tick. A `restart` is a new gate on the log of the last."""
    device, seen = SimulatedDevice(), []
    gate = SignalGate(settings, device)
    for tick, wish in enumerate(wishes):
        now = MIDNIGHT + tick * TICK
        if wish == "restart":
            gate, wish = SignalGate(settings, device, gate.log), "block"
        gate.command(now, Setpoint(0.0, now + 3 * TICK, signal=wish))
        seen.append(device.signal_at(now))
    return seen


def runs_of(seen):
    return [(signal, len(list(ticks))) for signal, ticks in groupby(seen)]


def test_an_endless_block_becomes_three_of_two_hours_with_releases_as_long():
    two_hours = [("block", 24), ("normal", 24)]
    expected = [*two_hours, *two_hours, ("block", 24), ("normal", A_DAY - 120), ("block", 1)]
    assert runs_of(shown(settings_of(), ["block"] * (A_DAY + 1))) == expected


@given(
    st.lists(
        st.tuples(st.sampled_from(["normal", "boost", "block", "restart"]), st.integers(1, 40)), max_size=60
    ),
    st.integers(3, 30),
)
def test_the_limits_hold_whatever_is_asked_and_over_restarts(spells, budget):
    wishes = [w for wish, ticks in spells for w in [wish] + [wish.replace("restart", "block")] * (ticks - 1)]
    seen = ["normal", *shown(settings_of(max_writes_per_day=budget), wishes)]
    changes = [tick for tick in range(1, len(seen)) if seen[tick] != seen[tick - 1]]
    spans = list(pairwise([*changes, len(seen)]))
    blocks = [(start, end) for start, end in spans if seen[start] == "block"]
    assert all(end - start <= 24 for start, end in blocks)
    assert all(later - end >= end - start for (start, end), (later, _) in pairwise(blocks))
    assert all(fourth[0] - first[0] >= A_DAY for first, fourth in zip(blocks, blocks[3:], strict=False))
    assert all(last - first >= A_DAY for first, last in zip(changes, changes[budget:], strict=False))
    assert all(end - start >= 2 or wishes[end - 1] == "restart" for start, end in spans[:-1])


@pytest.mark.parametrize("settings", [settings_of(max_blocks_per_day=0), settings_of(signals=("boost",))])
def test_a_pump_that_may_not_be_blocked_never_is(settings):
    assert set(shown(settings, ["block"] * 10)) == {"normal"}


def test_a_hand_back_does_not_wait_for_the_hold():
    gate = SignalGate(settings_of(), device := SimulatedDevice())
    gate.command(MIDNIGHT, Setpoint(0.0, MIDNIGHT + TICK, signal="block"))
    assert device.signal_at(MIDNIGHT) == "block"
    gate.hand_back(MIDNIGHT)
    assert device.signal_at(MIDNIGHT) == "normal"


@pytest.mark.parametrize("jump", [timedelta(hours=-5), timedelta(days=400)])
def test_a_block_keeps_its_true_length_when_the_clock_jumps(jump):
    gate, seen = SignalGate(settings_of(), device := SimulatedDevice()), []
    for tick in range(40):
        if tick == 10:
            gate.shift_clock(jump)
        now = MIDNIGHT + tick * TICK + jump * (tick >= 10)
        gate.command(now, Setpoint(0.0, now + 3 * TICK, signal="block"))
        seen.append(device.signal_at(now))
    assert runs_of(seen) == [("block", 24), ("normal", 16)]
