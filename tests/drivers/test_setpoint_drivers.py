"""A pump's temperatures and its owner's own values, against the simulated devices, second by second."""

import json
import random
import sqlite3
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest

from drivers.devices.catalogue import SHIPPED
from drivers.state.database import Database
from tests.support.devices import BY_SETPOINTS, Workbench

MQTT, MODBUS = BY_SETPOINTS
SHIFT, OWN = "curve_shift_k", 1
LOW, HIGH = {SHIFT: -3}, {SHIFT: 3}
WATER = {
    MQTT: {"hot_water_command_topic": "pump/set/water", "hot_water_state_topic": "pump/water"},
    MODBUS: {"hot_water_register": 31},
}
both = pytest.mark.parametrize("profile", BY_SETPOINTS)


class Pump(Workbench):
    """Its owner has set the shift to 1."""

    def awake(self, **own):
        for name, value in (own or {SHIFT: OWN}).items():
            self.turn(value, name)
        self.run(60, "hand_back", step_s=60)
        return self

    def _cycle(self, signal):
        self.connection.work()  # as its thread has done during the step
        super()._cycle(signal)

    def turn(self, value, name=SHIFT):
        self.plant.heat_pump.set_at_panel(name, value)

    @property
    def panel(self):
        return self.plant.heat_pump.panel

    def shift_after(self, seconds, order=None):
        self.run(seconds, order, step_s=seconds / 2)
        return self.panel[SHIFT]

    @property
    def written(self):
        return [float(value) for _, value in self.gateway.commands]

    @property
    def state(self):
        return self.devices.ports.pump_history(self.now).setpoints[SHIFT]

    @property
    def notice(self):
        return self.devices.problems.get("heat_pump.panel")

    def restart(self, *overrides):
        self.kill()
        self.start(*overrides)

    def alter(self, change):
        """The device sets `change(value)` in place of a written value."""
        dials = self.gateway._dials
        (dial,) = dials.values() if isinstance(dials, dict) else dials
        dial.turn = lambda count: self.turn(change(count))

    def hold_up(self, topic):
        """Messages on it wait in the list that is returned, until the function beside it lets them pass."""
        held, publish = [], self.bus.publish
        self.bus.publish = lambda *message: held.append(message) if message[0] == topic else publish(*message)

        def release():
            self.bus.publish = publish
            while held:
                publish(*held.pop(0))

        return held, release


@pytest.fixture
def bench(monkeypatch, tmp_path):
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Pump(monkeypatch, tmp_path, *args, **options))


def by_file(folder, text, **settings):
    (path := folder / "profile.yaml").write_text(text)
    device = {"profile": None, "profile_file": str(path), "min_hold_minutes": 0, **settings}
    return "heat_pump.device=null", f"heat_pump.device={json.dumps(device)}"


@both
def test_temperatures_are_written_once_in_the_device_s_steps_and_the_owner_s_return(bench, profile):
    rig = bench(profile, parameters=WATER[profile]).awake(curve_shift_k=OWN, hot_water_c=57)
    rig.run(600, {}, step_s=300)
    assert not rig.written
    rig.run(1200, {SHIFT: -1.8, "hot_water_c": 20}, step_s=300)
    assert rig.panel == {SHIFT: -2, "hot_water_c": 45}
    rig.run(2, "hand_back")
    assert rig.panel == {SHIFT: OWN, "hot_water_c": 57}
    assert (len(rig.written), rig.devices.problems) == (4, {})


@pytest.mark.parametrize(
    ("profile", "parameters", "value", "count"),
    [
        (MODBUS, {}, -3, 65533),
        (MODBUS, {"scale": 0.1, "step": 0.5}, -2.5, 65511),
        (MODBUS, {"scale": 2.5, "offset": -25, "min": -5, "max": 5, "step": 2.5}, -5, 8),
        (MODBUS, {"setpoint": "room_c", "scale": 0.1, "step": 0.1}, 20.3, 203),
        (MQTT, {"setpoint": "flow_c", "scale": 0.5, "command_field": "a", "state_field": "b"}, 33, 66),
    ],
)
def test_a_value_is_counted_as_the_device_counts_it(bench, profile, parameters, value, count):
    rig, name = bench(profile, parameters=parameters), parameters.get("setpoint", SHIFT)
    own = rig.panel[name]
    rig.run(200, {name: value}, step_s=50)
    assert (rig.written, rig.panel[name], rig.problem) == ([count], value, None)
    rig.run(2, "hand_back")
    assert rig.panel[name] == own


@both
def test_the_owner_s_value_returns_when_the_cycle_stalls_and_before_the_first_cycle(bench, profile):
    rig = bench(profile).awake()
    assert [rig.shift_after(4, LOW), rig.shift_after(880), rig.shift_after(40)] == [-3, -3, OWN]
    assert rig.shift_after(4, HIGH) == 3
    rig.restart()
    assert rig.shift_after(120) == OWN
    rig.run(2, {})
    assert (rig.state.own, rig.notice) == (OWN, None)
    assert len(rig.devices.ports.pump_history(rig.now).log.writes) >= len(rig.written) == 4


class KilledError(BaseException):
    pass


@pytest.mark.slow
@pytest.mark.parametrize("moment", range(12))
def test_a_kill_before_or_after_any_write_to_the_disk_leaves_the_owner_s_value_known(
    bench, monkeypatch, moment
):
    rig, transact, passed = bench(MQTT).awake(), Database.transact, iter(range(99))

    def may_die(work):
        if work.__name__ == "write" and next(passed) == moment:
            raise KilledError

    def dying(database, work):
        may_die(work)
        result = transact(database, work)
        may_die(work)
        return result

    with monkeypatch.context() as patch, pytest.raises(KilledError):  # noqa: PT012
        patch.setattr(Database, "transact", dying)
        for order in (LOW, HIGH, "hand_back"):
            rig.run(2, order)
    rig.restart()
    assert rig.shift_after(240, {}) == OWN
    assert (rig.state.own, rig.devices.problems) == (OWN, {})


def test_nothing_is_written_while_the_owner_s_value_cannot_be_stored_but_the_way_back(bench, monkeypatch):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    with monkeypatch.context() as patch:
        patch.setattr(Database, "transact", lambda *_: None)
        rig.run(600, HIGH, step_s=60)
        assert rig.written == [-3, OWN]
        assert "cannot be stored" in rig.problem
    assert rig.shift_after(8, HIGH) == 3


def test_a_file_that_cannot_be_read_for_a_while_is_not_overwritten(bench, monkeypatch):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    with monkeypatch.context() as patch:
        patch.setattr(Database, "read", lambda *_: None)
        rig.restart()
        assert rig.shift_after(240, HIGH) == -3
    assert rig.shift_after(240, {}) == OWN


def damage(rig, folder, how):
    rig.devices._database.close()
    rig.kill()
    if how == "row":
        with closing(sqlite3.connect(folder / "state")) as database, database:
            database.execute("UPDATE devices SET json = substr(json, 9)")
    elif how == "deleted":
        (folder / "state").unlink()
    else:
        (folder / "state").write_bytes(b"not a database" * 99 if how == "garbled" else b"")


@pytest.mark.parametrize("how", ["row", "garbled", "emptied", "deleted"])
def test_the_site_file_s_value_returns_if_the_state_is_lost(bench, tmp_path, how):
    rig = bench(MQTT, own_setpoints={SHIFT: OWN}).awake()
    rig.run(4, LOW)
    damage(rig, tmp_path, how)
    rig.start()
    assert rig.shift_after(120) == OWN


@pytest.mark.parametrize("how", ["row", "garbled", "emptied"])
def test_with_a_damaged_state_and_no_stated_value_the_owner_is_asked(bench, tmp_path, how):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    damage(rig, tmp_path, how)
    for _ in range(2):
        rig.start()
        assert rig.shift_after(240, HIGH) == -3
        assert "has lost your own curve_shift_k" in rig.problem
    rig.turn(2)
    rig.run(4, HIGH)
    assert (rig.state.own, rig.problem) == (2, None)


def test_the_owner_s_value_outlives_the_loss_of_sqlite_s_log(bench, tmp_path):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    rig.kill()
    (folder := tmp_path / "copy").mkdir()
    (folder / "state").write_bytes((tmp_path / "state").read_bytes())
    rig._folder = folder
    rig.start()
    assert rig.shift_after(120) == OWN


def test_a_retained_value_is_neither_the_owner_s_nor_a_change_at_the_panel(bench):
    rig = bench(MQTT)
    rig.turn(OWN)
    rig.gateway.update(rig.readings)
    for _ in range(2):
        rig.bus.retained["pump/shift"] = "-2"
        rig.restart()
        rig.run(10, {})
        assert not rig.devices.ports.pump_history(rig.now).reachable
        rig.run(120, {}, step_s=60)
        assert (rig.state.own, rig.notice, rig.written) == (OWN, None, [])


@pytest.mark.parametrize("topic", ["pump/set", "pump/shift"])
@pytest.mark.parametrize("restarts", [False, True])
def test_late_commands_and_late_read_backs_are_not_the_owner(bench, topic, restarts):
    rig = bench(MQTT).awake()
    _, release = rig.hold_up(topic)
    for order in (LOW, HIGH):
        rig.run(120, order, step_s=60)
    if restarts:
        rig.restart()
    else:
        rig.run(120, "hand_back", step_s=60)
    release()
    assert rig.shift_after(600, {}) == OWN
    assert (rig.state.own, rig.devices.problems) == (OWN, {})


def test_the_owner_s_value_is_written_though_the_read_back_stays_away(bench):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    rig.hold_up("pump/shift")
    assert rig.shift_after(800, LOW) == OWN
    assert "silent" in rig.problem
    rig.run(20_000, LOW, step_s=2000)
    assert rig.written == [-3, OWN, OWN, OWN]


@both
@pytest.mark.parametrize("value", [2, OWN])
def test_a_change_at_the_panel_becomes_the_owner_s_and_is_left_alone_over_a_restart(bench, profile, value):
    rig = bench(profile, parameters=WATER[profile], panel_hold_hours=2).awake()
    rig.run(120, LOW, step_s=60)
    rig.turn(value)
    rig.run(120, LOW | {"hot_water_c": 46}, step_s=60)
    assert rig.panel == {SHIFT: value, "hot_water_c": 46}
    words = f"the heating curve's shift was set to {value} at the pump, so heatflex leaves it alone until"
    assert (words in rig.notice, rig.problem) == (True, None)
    rig.restart()
    assert rig.shift_after(1000, LOW) == rig.shift_after(6000, LOW) == value
    assert words in rig.notice
    assert [rig.shift_after(240, LOW), rig.notice, rig.shift_after(2, "hand_back")] == [-3, None, value]


@both
def test_a_change_while_the_daemon_was_down_is_the_owner_s(bench, profile):
    rig = bench(profile).awake()
    rig.run(4, LOW)
    rig.kill()
    rig.turn(2)
    rig.run(600, step_s=600)
    rig.start()
    assert rig.shift_after(120) == rig.shift_after(120, HIGH) == 2
    assert (rig.state.own, len(rig.written)) == (2, 1)


def test_a_change_since_the_last_poll_is_not_overwritten(bench):
    rig = bench(MODBUS, parameters={"poll_seconds": 60}).awake()
    rig.turn(2)
    assert rig.shift_after(4, LOW) == 2


@both
@pytest.mark.parametrize(
    ("change", "wanted", "shown"),
    [(lambda value: max(value, -1), -3, -1), (round, 2.6, 3), (lambda value: value // 1, -0.4, -1)],
)
def test_a_device_that_clamps_or_rounds_is_not_the_owner(bench, profile, change, wanted, shown):
    rig = bench(profile, parameters={"step": 0.1, "scale": 0.1}).awake()
    rig.alter(lambda count: change(count / 10))
    assert rig.shift_after(600, {SHIFT: wanted}) == shown
    assert f"has made curve_shift_k {shown} of {wanted}" in rig.problem
    assert (rig.state.own, rig.state.value, rig.notice, len(rig.written)) == (OWN, shown, None, 1)
    rig.restart()
    assert rig.shift_after(120) == OWN


@both
def test_a_value_that_is_shown_as_written_and_then_clamped_is_not_the_owner_s(bench, profile):
    rig = bench(profile, parameters={"poll_seconds": 60} if profile == MODBUS else {}).awake()
    rig.run(4, LOW)
    rig.turn(-2)
    rig.run(20, LOW, step_s=10)
    assert [rig.shift_after(120, LOW), rig.notice, rig.shift_after(2, "hand_back")] == [-2, None, OWN]


def test_a_value_that_heatflex_had_set_some_writes_ago_can_be_the_owner_s(bench):
    rig = bench(MQTT).awake()
    for value in (-3, 2, 3):
        rig.run(2, {SHIFT: value})
    rig.turn(-3)
    assert rig.shift_after(120, HIGH) == rig.shift_after(2, "hand_back") == -3


def test_a_value_that_is_shown_and_then_taken_back_is_not_the_owner_s(bench):
    rig = bench(MQTT).awake()
    rig.run(120, LOW, step_s=60)
    rig.run(2, HIGH)
    rig.turn(-3)
    assert rig.shift_after(120, HIGH) == 3
    assert (rig.state.own, rig.notice) == (OWN, None)


def test_an_ignored_write_is_reported_and_tried_within_the_budget(bench):
    rig = bench(MQTT, max_writes_per_day=5).awake()
    rig.alter(lambda _: OWN)
    rig.run(7200, LOW, step_s=240)
    assert rig.problem == "has not confirmed curve_shift_k: it should be -3 and is 1"
    assert (rig.written, rig.state.value, rig.notice) == ([-3] * 4, OWN, None)


def test_the_way_back_is_written_as_soon_as_a_silent_pump_returns(bench):
    rig = bench(MQTT).awake()
    rig.run(4, LOW)
    rig.gateway.link.close()
    rig.run(20_000, LOW, step_s=2000)
    rig.gateway.link.open()
    assert rig.shift_after(120, "hand_back") == OWN


def test_the_budget_holds_over_a_restart_and_a_jump_of_the_clock_and_leaves_the_way_back(bench, monkeypatch):
    rig = bench(MQTT, max_writes_per_day=4).awake()
    assert [rig.shift_after(4, order) for order in (LOW, HIGH, LOW, {SHIFT: -2})] == [-3, 3, -3, -3]
    rig.restart()
    assert rig.shift_after(240, HIGH) == OWN
    now = Pump.now
    for jump in (timedelta(days=3), timedelta(days=-400)):
        rig.devices.shift_clock(jump - (rig.now - now.fget(rig)))
        monkeypatch.setattr(Pump, "now", property(lambda rig, jump=jump: now.fget(rig) + jump))
        assert rig.shift_after(240, HIGH) == OWN
    monkeypatch.setattr(Pump, "now", property(lambda rig: now.fget(rig) - timedelta(days=900)))
    rig.restart()
    assert rig.shift_after(240, HIGH) == OWN
    assert len(rig.written) == 4
    assert rig.shift_after(86_400 * 2, HIGH) == 3


@both
def test_shadow_mode_writes_nothing_shows_what_is_in_force_and_reports_what_is_left(bench, profile):
    rig = bench(profile).awake()
    rig.run(4, LOW)
    rig.restart("mode=shadow")
    assert rig.shift_after(240, HIGH) == rig.shift_after(4, "hand_back") == -3
    assert "may still be at curve_shift_k -3 instead of your 1" in rig.problem
    assert (rig.state.own, rig.state.value) == (OWN, -3)
    assert not [topic for sender, topic, _ in rig.bus.sent if sender is rig.link]


def test_a_pump_that_cannot_show_a_value_gets_the_stated_one_back(bench):
    water = {"hot_water_command_topic": "pump/set/water"}
    rig = bench(MQTT, parameters=water, own_setpoints={"hot_water_c": 52}).awake()
    rig.run(600, {"hot_water_c": 45}, step_s=60)
    rig.restart()
    rig.run(2)
    assert (rig.written, rig.problem) == ([45, 52], None)


def test_a_pump_s_sensors_feed_the_inputs(bench):
    sensors = {"flow_c": 35.2, "room_c": 20.5, "cylinder_c": 48.1, "outdoor_c": -3}
    rig = bench(MODBUS, parameters={f"{name[:-2]}_register": index for index, name in enumerate(sensors)})
    rig.readings |= sensors
    rig.run(60, {}, step_s=30)
    assert {name: reading.value for name, reading in rig.inputs.readings.items()} == sensors


TWO_WAYS = SHIPPED["heishamon"].read_text() + (
    "setpoints:\n"
    "  curve_shift_k:\n"
    '    write: {topic: "{topic}/commands/SetZ1HeatRequestTemperature"}\n'
    '    read: {topic: "{topic}/main/Z1_Heat_Request_Temp"}\n'
)


def test_what_one_way_to_steer_has_left_is_cleared_after_a_switch_to_the_other(bench, tmp_path):
    rig = bench("heishamon")
    by_signals, by_shift = (by_file(tmp_path, TWO_WAYS, steered_by=way) for way in (None, SHIFT))
    rig.restart(*by_signals)
    rig.wake_up().run(4, "boost")
    rig.restart(*by_shift)
    rig.run(900, LOW, step_s=100)
    assert (rig.written, rig.state.own, rig.notice) == ([5, 0, -3], 0, None)
    rig.restart(*by_signals)
    rig.run(900, step_s=100)
    assert rig.written[3:] == [0]
    rig.run(4, "boost")
    assert (rig.written[4:], rig.devices.problems) == ([5], {})


TIMED = """
version: 1
title: A shift that lapses
role: heat_pump
if_daemon_dies: It lapses.
if_silent: check it
mqtt: {}
dead_man: {seconds: 300, repeat_seconds: 60}
capabilities: {max_writes_per_day: 3}
setpoints:
  curve_shift_k: {write: {topic: pump/set, keep_alive: true}, read: {topic: pump/shift}}
"""


def test_a_dead_man_timer_is_renewed_outside_the_budget_and_its_lapse_is_not_the_owner(bench, tmp_path):
    rig = bench(MQTT).awake()
    rig.restart(*(timed := by_file(tmp_path, TIMED)))
    rig.run(720, LOW, step_s=60)
    assert rig.written.count(-3) >= 10
    rig.kill()
    rig.turn(OWN)
    rig.start(*timed)
    rig.run(120, {}, step_s=60)
    assert OWN not in rig.written
    assert rig.shift_after(4, HIGH) == 3


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_the_last_value_from_the_panel_returns_after_any_mix_of_losses_and_crashes(bench, seed):
    rig, chance, own = (
        bench(MQTT, panel_hold_hours=0.1, max_writes_per_day=99).awake(),
        random.Random(seed),
        OWN,
    )
    for _ in range(25):
        held, release = rig.hold_up(chance.choice(["pump/set", "pump/shift", None]))
        for _ in range(chance.randint(1, 3)):
            rig.shift_after(chance.choice([2, 70, 800]), {SHIFT: chance.randint(-3, 3)})
            if chance.random() < 0.3:
                rig.restart()
        if chance.random() < 0.5:
            held.clear()
        release()
        if chance.random() < 0.3:
            rig.run(4000, "hand_back", step_s=500)
            assert rig.panel[SHIFT] == own
            rig.turn(own := chance.randint(-4, 4))
            rig.run(2, "hand_back")
    rig.run(4000, "hand_back", step_s=500)
    assert (rig.panel[SHIFT], rig.state.own, rig.problem) == (own, own, None)


@pytest.mark.parametrize("stray", [0, 3])
@pytest.mark.parametrize("seconds", [10, 600])
def test_a_stray_value_does_not_cost_the_owner_s_setting(bench, stray, seconds):
    rig = bench(MQTT).awake()
    rig.run(120, LOW, step_s=60)
    rig.turn(stray)
    rig.run(seconds, LOW, step_s=seconds / 2)
    rig.turn(LOW[SHIFT])
    rig.run(120, LOW, step_s=60)
    assert (rig.notice, rig.state.own, rig.shift_after(2, "hand_back")) == (None, OWN, OWN)


@pytest.mark.parametrize("end", ["hold", "restart", "hand_back", "cold_room"])
def test_a_setback_that_is_eased_at_the_panel_is_respected_but_does_not_become_the_owner_s(bench, end):
    rig = bench(MQTT, panel_hold_hours=1).awake()
    rig.run(120, LOW, step_s=60)
    rig.turn(-1)
    assert rig.shift_after(600, LOW) == -1
    assert f"after that your {OWN} counts again" in rig.notice
    if end == "restart":
        rig.restart()
        assert rig.shift_after(1000, LOW) == -1
    if end in ("hold", "restart"):
        assert rig.shift_after(3600, LOW) == LOW[SHIFT]
    if end == "cold_room":
        assert rig.shift_after(120, HIGH) == HIGH[SHIFT]
    assert (rig.shift_after(2, "hand_back"), rig.state.own) == (OWN, OWN)
