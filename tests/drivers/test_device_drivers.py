"""Each profile against its simulated device, second by second."""

import itertools
import json
import socket
from contextlib import ExitStack, closing
from datetime import timedelta

import pytest

from controller.estimation.observations import Observations
from controller.ports import Setpoint
from drivers.devices.device_set import DeviceSet
from heatflex.sites import load_site
from tests.support.brokers import wait_for
from tests.support.cases import MIDNIGHT
from tests.support.devices import BOILERS, LATCHING, MODBUS, PUMPS, RELAYS, Bus, Workbench, device_setting


@pytest.fixture
def bench(monkeypatch, tmp_path):
    with ExitStack() as stack:
        yield lambda *args, **options: stack.enter_context(Workbench(monkeypatch, tmp_path, *args, **options))


def restraint(profile):
    return "off" if profile in BOILERS else "block"


@pytest.mark.parametrize("profile", PUMPS + BOILERS)
def test_every_change_of_signal_reaches_the_device_and_is_confirmed(bench, profile):
    rig = bench(profile, **({} if profile in BOILERS else {"min_release_ratio": 0})).wake_up()
    high, low = ("on", "off") if profile in BOILERS else ("boost", "block")
    for signal in (high, low, high, "normal", low, "normal"):
        assert rig.run(100, signal, step_s=10)[-1] == signal
        assert rig.problem is None


@pytest.mark.parametrize("profile", [*RELAYS, "stiebel-isg"])
def test_both_contacts_are_never_closed_together(bench, profile):
    rig = bench(profile, min_release_ratio=0).wake_up()
    for signal in ("boost", "block") * 3:
        assert rig.run(2, signal) == [signal]
    assert not rig.gateway.were_both_closed


@pytest.mark.parametrize("profile", RELAYS)
def test_a_relay_stays_open_while_the_other_cannot_be_opened(bench, profile):
    second = {"boost_channel": 0} if profile == "sg-ready-shelly" else {"boost_relay": 1}
    rig = bench(profile, parameters={"boost_topic": "attic", **second}).wake_up()
    rig.run(4, "normal")
    assert rig.run(4, "boost")[-1] == "boost"
    rig.gateway.boxes[1].link.close()
    rig.run(60, "block")
    assert rig.gateway.closed == {1: False, 2: True}
    assert "boost_relay should be 0" in rig.problem


@pytest.mark.parametrize("profile", RELAYS)
def test_a_dead_relay_does_not_keep_the_other_closed(bench, profile):
    rig = bench(profile, parameters={"boost_topic": "attic"}).wake_up()
    rig.run(4, "normal")
    rig.run(4, "boost")
    rig.gateway.boxes[0].link.close()
    rig.run(200, "boost")
    assert rig.run(2, "hand_back") == ["normal"]


@pytest.mark.parametrize("profile", LATCHING)
def test_a_steady_signal_is_written_once(bench, profile):
    rig = bench(profile).wake_up()
    rig.run(600, "normal", step_s=30)
    assert not rig.gateway.commands
    rig.run(10, "boost")
    written = list(rig.gateway.commands)
    assert set(rig.run(1800, "boost", step_s=60)) == {"boost"}
    assert list(rig.gateway.commands) == written


@pytest.mark.parametrize(
    ("profile", "block", "boost"),
    [
        ("stiebel-isg", [("4002", "1")], [("4002", "0"), ("4001", "1")]),
        ("nibe-s-series", [("3032", "1"), ("6008", "0")], [("6008", "3")]),
        ("heishamon", [("SetZ1HeatRequestTemperature", "-5")], [("SetZ1HeatRequestTemperature", "5")]),
        (
            "heishamon-direct",
            [("SetZ1HeatRequestTemperature", "45")],
            [("SetZ1HeatRequestTemperature", "55")],
        ),
    ],
)
def test_only_the_documented_values_are_written(bench, profile, block, boost):
    rig = bench(profile).wake_up()
    rig.run(10, "block")
    rig.run(10, "boost")
    assert list(rig.gateway.commands) == block + boost


@pytest.mark.parametrize("profile", RELAYS + BOILERS)
def test_a_dead_man_timer_is_kept_alive_and_runs_out_when_the_daemon_dies(bench, profile):
    rig, signal = bench(profile).wake_up(), restraint(profile)
    rig.run(4, "normal")
    assert set(rig.run(1800, signal)) == {signal}
    rig.kill()
    assert rig.run(60 if profile in BOILERS else 300)[-1] == "normal"
    assert set(rig.run(1000)) == {"normal"}


@pytest.mark.parametrize("profile", PUMPS + BOILERS)
def test_the_device_is_let_go_when_the_control_cycle_stalls(bench, profile):
    rig = bench(profile).wake_up()
    rig.run(4, "normal")
    rig.run(4, restraint(profile))
    assert set(rig.run(14 * 60, step_s=20)) == {restraint(profile)}
    assert rig.run(140, step_s=20)[-1] == "normal"


@pytest.mark.parametrize("profile", RELAYS)
def test_a_block_keeps_its_limit_though_the_daemon_dies_at_its_end(bench, profile):
    rig = bench(profile, max_block_minutes=20).wake_up()
    rig.run(4, "normal")
    seen = rig.run(19 * 60, "block")
    rig.kill()
    assert 18 * 60 <= 2 * (seen + rig.run(600)).count("block") <= 20 * 60


@pytest.mark.parametrize("profile", LATCHING)
def test_what_a_dead_daemon_left_latched_is_cleared_before_the_first_cycle(bench, profile):
    rig = bench(profile).wake_up()
    rig.run(10, "block")
    rig.kill()
    assert set(rig.run(3600, step_s=600)) == {"block"}
    rig.start()
    assert rig.run(330, step_s=30)[-1] == "normal"
    assert set(rig.run(3600, "block", step_s=120)) == {"normal"}  # the release is as long as the block was


@pytest.mark.parametrize("profile", LATCHING)
def test_a_latched_signal_is_cleared_even_if_the_state_is_lost(bench, profile, tmp_path):
    rig = bench(profile).wake_up()
    rig.run(10, "boost")
    rig.kill()
    for file in tmp_path.glob("state*"):
        file.unlink()
    rig.start()
    assert rig.run(420, "normal", step_s=30)[-1] == "normal"


@pytest.mark.parametrize("profile", PUMPS + BOILERS)
def test_shadow_mode_writes_nothing(bench, profile):
    rig = bench(profile, "mode=shadow").wake_up()
    rig.run(300, restraint(profile), step_s=30)
    assert not rig.gateway.commands
    assert not [topic for sender, topic, _ in rig.bus.sent if sender is rig.link]
    assert rig.problem is None


def test_shadow_mode_reports_a_latched_block_and_leaves_it(bench):
    rig = bench("stiebel-isg").wake_up()
    rig.run(10, "block")
    rig.kill()
    rig.start("mode=shadow")
    assert set(rig.run(20, "hand_back")) == {"block"}
    assert "may still be at block" in rig.problem


def test_the_budget_survives_a_restart_and_leaves_the_way_back_to_normal(bench):
    rig = bench("stiebel-isg", max_writes_per_day=4).wake_up()
    assert [rig.run(4, signal)[-1] for signal in ("boost", "normal", "boost")] == ["boost", "normal", "boost"]
    rig.kill()
    rig.start()
    assert [rig.run(20, signal)[-1] for signal in ("normal", "boost", "block")] == ["normal"] * 3
    assert len(rig.gateway.commands) == 4
    rig.run(86_400, "normal", step_s=43_200)
    assert rig.run(20, "boost")[-1] == "boost"


def test_a_boiler_is_switched_on_though_its_budget_is_spent(bench):
    rig = bench("opentherm-gateway", max_writes_per_day=3).wake_up()
    assert [rig.run(4, signal)[-1] for signal in ("off", "on", "off")] == ["off", "on", "on"]
    assert rig.run(4, "hand_back")[-1] == "normal"


def test_a_device_that_ignores_a_write_is_reported_and_tried_within_the_budget(bench):
    rig = bench("heishamon", max_writes_per_day=5).wake_up()
    rig.gateway.overrides["Z1_Heat_Request_Temp"] = 0
    rig.run(4 * 3600, "boost", step_s=10)
    assert rig.problem == "has not confirmed boost: request should be 5 and is 0"
    assert not rig.devices.ports.pump_history(rig.now).obedient
    assert len(rig.gateway.commands) == 4


def test_a_block_that_the_device_has_dropped_is_not_set_again_without_a_release(bench):
    rig = bench("sg-ready-shelly").wake_up()
    rig.run(4, "normal")
    rig.run(1810, "block")
    rig.gateway.boxes[0].relays[0].set(False)
    runs = [(signal, len(list(steps))) for signal, steps in itertools.groupby(rig.run(2400, "block"))]
    assert runs[0][0] == "normal"
    assert 2 * runs[0][1] >= 1810


@pytest.mark.parametrize("profile", PUMPS + BOILERS)
def test_a_dead_device_is_reported_and_recovers(bench, profile):
    rig = bench(profile).wake_up()
    rig.run(4, "normal")
    rig.gateway.close()
    rig.run(40, "normal", step_s=10)
    assert "is offline" in rig.problem or "does not answer at 127.0.0.1" in rig.problem
    rig.gateway.open()
    rig.run(330, "normal", step_s=30)
    assert rig.problem is None


def test_the_control_cycle_goes_on_while_a_modbus_request_hangs(tmp_path):
    with socket.create_server(("127.0.0.1", 0)) as mute:
        site = load_site("trieste", [device_setting("stiebel-isg", {"port": mute.getsockname()[1]})])
        with closing(DeviceSet(site, Bus().link(), tmp_path / "state")) as devices:

            def cycle():
                devices.drain(Observations(site), MIDNIGHT, 1.0)
                setpoint = Setpoint(0.0, MIDNIGHT + timedelta(minutes=15), signal="block")
                devices.ports.heating["heat_pump"].command(MIDNIGHT, setpoint)
                return devices.problems.get("heat_pump.device")

            devices.open()
            with mute.accept()[0] as connection:
                assert connection.recv(64)
                assert cycle() is None  # so it did not wait for that request to time out
            mute.close()
            assert "does not answer" in wait_for(cycle)


def test_a_command_that_the_broker_missed_is_not_replayed(bench):
    rig = bench("heishamon").wake_up()
    rig.link.close()
    rig.run(4, "block")
    rig.run(60, "normal")
    rig.link.open()
    assert set(rig.run(600, "normal", step_s=10)) == {"normal"}
    assert ("SetZ1HeatRequestTemperature", "-5") not in rig.gateway.commands


@pytest.mark.parametrize(
    ("profile", "fix"), [("heishamon", "heishamon-direct"), ("heishamon-direct", "curve")]
)
def test_heishamon_gets_no_write_in_the_other_heating_mode(bench, profile, fix):
    rig = bench(profile)
    rig.gateway.direct = not rig.gateway.direct
    rig.wake_up().run(600, "boost", step_s=10)
    assert not rig.gateway.commands
    assert fix in rig.problem


def test_a_stiebel_controller_with_another_register_map_gets_no_write(bench):
    rig = bench("stiebel-isg")
    rig.gateway.overrides[5001] = 103
    rig.wake_up().run(20, "block")
    assert not rig.gateway.commands
    assert "shows controller 103" in rig.problem


def test_a_refused_write_is_reported(bench):
    rig = bench("nibe-s-series", parameters={"write_function": 6}).wake_up()
    rig.gateway.write_functions = (16,)
    assert set(rig.run(120, "block", step_s=10)) == {"normal"}
    assert "refuses a write to register 6008 (illegal function)" in rig.problem


@pytest.mark.parametrize(
    ("profile", "expected"),
    [
        ("heishamon", {"tank_c": 50, "heat_pump_kw": 4, "electric_kw": 1.4, "heat_pump_fault": 1}),
        ("stiebel-isg", {"tank_c": 50, "heat_pump_fault": 1}),
        ("nibe-s-series", {"tank_c": 50, "electric_kw": 1.4, "heat_pump_fault": 1}),
        ("ems-esp", {}),
    ],
)
def test_a_devices_values_feed_the_observations(bench, profile, expected):
    rig = bench(profile)
    rig.readings["heat_pump_fault"] = 1.0
    readings = rig.wake_up().inputs.readings
    assert {name: reading.value for name, reading in readings.items()} == {"outdoor_c": -3, **expected}


def test_a_gateway_without_an_outdoor_sensor_does_not_report_zero_degrees(bench):
    assert not bench("opentherm-gateway").wake_up().inputs.readings


def test_a_remapped_input_is_not_taken_from_the_device(bench):
    readings = bench("stiebel-isg", "inputs.tank_c.topic=cellar/tank").wake_up().inputs.readings
    assert set(readings) == {"outdoor_c", "heat_pump_fault"}


@pytest.mark.parametrize(
    ("profile", "source", "placeholder", "name"),
    [
        ("heishamon", "Heat_Power_Production", -200, "heat_pump_kw"),
        ("heishamon", "Heat_Power_Consumption", -200, "electric_kw"),
        ("heishamon", "Buffer_Temp", -128, "tank_c"),
        ("stiebel-isg", 517, 0x8000, "tank_c"),
        ("stiebel-isg", 2503, 0x8000, "heat_pump_fault"),
        ("nibe-s-series", 1, 0x8000, "outdoor_c"),
    ],
)
def test_a_placeholder_is_refused(bench, profile, source, placeholder, name):
    rig = bench(profile)
    rig.gateway.overrides[source] = placeholder
    inputs = rig.wake_up().inputs
    assert name not in inputs.readings
    assert "placeholder" in inputs.problems[name]


def test_a_power_with_its_halves_swapped_is_refused(bench):
    rig = bench("nibe-s-series")
    rig.gateway.low_word_first, rig.readings["electric_kw"] = False, 0.02
    assert "above 65" in rig.wake_up().inputs.problems["electric_kw"]


def test_retained_values_and_an_old_will_count_for_nothing(bench):
    rig = bench("heishamon")
    rig.bus.retained["panasonic_heat_pump/LWT"] = "Offline"
    rig.kill()
    rig.start()
    rig.run(10, "boost")
    assert "retained" in rig.inputs.problems["tank_c"]
    assert not rig.gateway.commands
    assert rig.run(330, "boost")[-1] == "boost"
    assert rig.inputs.value("tank_c") == 50


@pytest.mark.parametrize(
    "booleans", [("off", "on"), ("OFF", "ON"), ("false", "true"), (False, True), "01", (0, 1)]
)
def test_every_boolean_format_of_ems_esp_is_read(bench, booleans):
    rig = bench("ems-esp")
    rig.gateway.booleans = booleans
    assert rig.wake_up().problem is None
    rig.gateway.switches["heatingoff"] = True
    rig.run(4, "hand_back")
    assert "switch heatingoff off" in rig.problem


def test_a_users_text_stays_text_in_topics(bench):
    topic = 'a"b,{block_channel}%s\\'
    rig = bench("sg-ready-shelly", parameters={"topic": topic}).wake_up()
    rig.run(4, "normal")
    assert rig.run(4, "block")[-1] == "block"
    sent = [(to, json.loads(text)) for sender, to, text in rig.bus.sent if sender is rig.link]
    assert {to for to, _ in sent} == {f"{topic}/rpc"}


@pytest.mark.parametrize("profile", MODBUS)
def test_a_simulated_modbus_device_refuses_a_site_that_names_a_real_one(bench, profile):
    with pytest.raises(ValueError, match=r"host must be 127\.0\.0\.1"):
        bench(profile, parameters={"host": "pump.invalid"})
