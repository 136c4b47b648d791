"""Files of each released format open whole."""

import json
import sqlite3
from contextlib import closing
from datetime import UTC, datetime, timedelta
from pathlib import Path

import pytest
import yaml
from pydantic import TypeAdapter

from controller.accounting.account import Discomfort
from controller.plant.command_history import SetpointState
from controller.pool.buyer import Buyer
from controller.pool.market import Market
from controller.pool.order import Order
from controller.pool.settings import Terms
from controller.settings.devices import HeatPumpDeviceSettings
from drivers.devices import journal
from drivers.devices.setpoint_journal import SetpointJournal
from drivers.devices.setpoint_record import SetpointRecord
from drivers.history.spool import Spool
from drivers.pool.store import OrderStore
from drivers.state.database import Database
from drivers.state.documents import DOCUMENTS
from drivers.state.reader import HistoryReader, Sums
from drivers.state.shadow_log import ShadowLog
from drivers.state.store import StateStore
from heatflex.sites import load_site
from sim_plant.plant.devices import SimulatedDevice
from tests.support.setpoint_sites import taking

MORNING = datetime(2026, 1, 15, 7, tzinfo=UTC)
HERE = Path(__file__).parent


def assert_holds(found, stored, path=""):
    """Every stored value is there. Newer fields may stand beside them."""
    if isinstance(stored, dict):
        for key, value in stored.items():
            assert_holds(found[key], value, f"{path}.{key}")
    elif isinstance(stored, list):
        for item, value in zip(found, stored, strict=True):
            assert_holds(item, value, path)
    elif path.endswith(("_file", "_dir")):
        assert found == str(HERE / stored)
    else:
        assert (found["profile"] if path.endswith(".device") else found) == stored, path


def restored(folder, name):
    with closing(sqlite3.connect(path := folder / "stored.sqlite3")) as database:
        database.executescript((HERE / name).read_text())
    return path


def stored_rows(path, query):
    with closing(sqlite3.connect(path)) as database:
        return {key: json.loads(text) for key, text in database.execute(query)}


@pytest.mark.parametrize("name", ["site-1.yaml", "site-home-1.yaml"])
def test_a_site_file_of_format_1_keeps_every_value(name):
    assert_holds(load_site(HERE / name).model_dump(mode="json"), yaml.safe_load((HERE / name).read_text()))


def test_gas_by_the_cubic_metre_keeps_its_price():
    assert load_site(HERE / "site-1.yaml").tariff.gas_price == pytest.approx(0.1)


def assert_same_plan(found, stored):
    """Format 2 holds each series of format 1 under some name, but for the zeros of a missing part."""

    def series(value):
        if isinstance(value, dict):
            return [each for item in value.values() for each in series(item)]
        return [value] if isinstance(value, list) else []

    assert [each for each in series(stored) if any(each) and each not in series(found)] == []
    assert_holds(found, {key: stored[key] for key in ("heat_pump_kw", "boiler_kw", "step_cost", "penalty")})
    assert found["start"].get("tank_c") == stored["start_c"]
    assert found["columns"].get("tank_c") == stored["tank_c"]


def opened_whole(path):
    stored = stored_rows(path, "SELECT name, json FROM documents")
    with closing(StateStore(path)) as store:
        (known, memory), steps = store.load(), store.steps()
        assert store.problem is None
    values = vars(known) | vars(memory)
    found = {name: json.loads(document.dumps(values[document.field])) for name, document in DOCUMENTS.items()}
    if "columns" not in stored["plan"]:
        assert_same_plan(found.pop("plan"), stored.pop("plan"))
    assert_holds(found, stored)
    return memory, steps


def test_a_state_file_of_format_1_keeps_every_value(tmp_path):
    memory, steps = opened_whole(restored(tmp_path, "state-1.sql"))
    assert [commitment.kind for commitment in memory.commitments] == ["request", "offer"]
    assert [(step.start, step.hours) for step in steps] == [(MORNING, 1)]


def test_a_home_s_state_file_of_format_1_keeps_every_value(tmp_path):
    memory, _ = opened_whole(restored(tmp_path, "state-home-1.sql"))
    assert memory.estimates.disinfect_by == datetime(2026, 1, 16, 17, tzinfo=UTC)
    step = memory.plan.at(1)
    assert (step["battery_percent"], step["first_cylinder_c"]) == pytest.approx((41.076706, 55.0))
    assert step["controlled_kw"] == pytest.approx(0.568111 + 0.695382 - 1.110787, abs=1e-4)


def test_a_state_file_of_format_2_keeps_every_value(tmp_path):
    memory, _ = opened_whole(restored(tmp_path, "state-2.sql"))
    assert set(memory.plan.start) == {"room_c", "mass_c", "cylinder_c", "battery_percent", "car_percent"}


def test_a_state_file_of_format_3_keeps_the_month_s_peak_and_the_car_s_session(tmp_path):
    memory, _ = opened_whole(restored(tmp_path, "state-3.sql"))
    assert [(peak.day.isoformat(), peak.kw) for peak in memory.peaks] == [("2026-01-15", pytest.approx(8))]
    assert memory.peak_window.import_kwh == pytest.approx(8 * 5 / 60)
    assert memory.charger.told_to_charge


def test_a_state_file_of_format_4_keeps_the_site_s_errors_its_twin_and_what_it_has_sold(tmp_path):
    memory, _ = opened_whole(restored(tmp_path, "state-4.sql"))
    assert (len(memory.track_record.pump), len(memory.track_record.outcomes)) == (13, 1)
    assert set(memory.account.twin.lead) == {"room_c", "mass_c", "cylinder_c", "battery_percent"}
    assert [len(commitment.aim_kw) for commitment in memory.commitments] == [1]
    assert [change.commands for change in memory.commands] == [{"signal": "normal"}]


def test_a_devices_file_of_format_1_keeps_a_latched_block(tmp_path):
    with closing(Database(restored(tmp_path, "devices-1.sql"), journal.MIGRATIONS)) as database:
        kept = journal.Journal("heat_pump", HeatPumpDeviceSettings(profile="any"), database)
        kept.guard(SimulatedDevice())
        kept.load()
        assert (kept.latched, kept.standing(MORNING).log.blocks) == ("block", (MORNING,))


def test_a_devices_file_of_format_1_is_migrated_and_not_taken_for_damaged(tmp_path):
    with closing(Database(path := restored(tmp_path, "devices-1.sql"), journal.MIGRATIONS)) as database:
        stored = stored_rows(path, "SELECT role, json FROM devices")["heat_pump"]
        database.transact(lambda _: None)
    assert stored_rows(path, "SELECT role, json FROM devices")["heat_pump"] == stored | {"setpoints": {}}


def test_a_devices_file_of_format_2_keeps_the_owner_s_values_and_a_change_at_the_panel(tmp_path):
    pump = taking(load_site("trieste"), "curve_shift_k", "hot_water_c").heat_pump.device
    with closing(Database(restored(tmp_path, "devices-2.sql"), journal.MIGRATIONS)) as database:
        kept = SetpointJournal("heat_pump", pump, database)
        kept.guard(SimulatedDevice())
        kept.load()
        history = kept.standing(MORNING)
    assert kept.setpoints["curve_shift_k"] == SetpointRecord(1, -2, (-3,), -2, (2,))
    assert history.setpoints["hot_water_c"] == SetpointState(53, 53, MORNING, MORNING + timedelta(hours=11))


@pytest.mark.parametrize(
    ("way", "signals", "ranges"),
    [
        ("signals", ("boost",), {}),
        ("curve_shift_k", (), {"curve_shift_k": (-5, -2.5, 0, 2.5), "hot_water_c": (46, 50, 54)}),
        ("room_c", (), {"room_c": (18, 19, 20, 21, 22, 23), "hot_water_c": (46, 50, 54)}),
    ],
)
def test_a_profile_of_format_1_keeps_its_meaning(way, signals, ranges):
    device = {"profile_file": str(HERE / "profile-1.yaml"), "parameters": {"host": "127.0.0.1"}}
    device |= {"steered_by": way, "own_setpoints": {"room_c": 21}}
    can = load_site("trieste", [f"heat_pump.device={json.dumps(device)}"]).heat_pump.device.capabilities
    assert (can.signals, {name: each.values for name, each in can.setpoints.items()}) == (signals, ranges)


def test_a_history_backlog_of_format_1_keeps_its_points(tmp_path):
    with closing(Spool(restored(tmp_path, "history-1.sql"), 2**20)) as spool:
        assert spool.oldest() == [(1, "sample,site=a tank_c=50 1768460400")]


@pytest.mark.parametrize(
    ("name", "doubts"),
    [("shadow-1.sql", (0.14, Discomfort())), ("shadow-2.sql", (0.02, Discomfort(0.1, 0, -0.2, 0.25)))],
)
def test_shadow_mode_s_file_keeps_its_costs(tmp_path, name, doubts):
    with closing(ShadowLog(path := restored(tmp_path, name))) as log:
        assert log.add([])
    history, span = HistoryReader(tmp_path / "none", path), (MORNING.timestamp(), MORNING.timestamp() + 900)
    assert history.shadow_sums([span]) == [Sums(0.25, 0.11, 0.14 - 0.11)]
    assert history.shadow_doubts(span) == doubts


def test_a_pool_s_file_of_format_1_keeps_every_booking(tmp_path):
    stored = stored_rows(path := restored(tmp_path, "pool-1.sql"), "SELECT id, json FROM orders")
    with closing(OrderStore(path)) as store:
        (order,) = store.load()
    assert_holds(TypeAdapter(Order).dump_python(order, mode="json"), stored["peak"])


def test_a_cancelled_request_of_format_1_ends_with_its_window_and_is_stored_in_the_newest_format(tmp_path):
    with closing(sqlite3.connect(path := restored(tmp_path, "pool-1.sql"))) as database, database:
        cancel = "json_set(json, '$.cancelled', json('true'), '$.status', 'cancelled')"
        database.execute(f"UPDATE orders SET json = {cancel}")
    with closing(OrderStore(path)) as store:
        buyer = Buyer(Terms(), Market(Terms()), store.load())
        assert len(buyer.open_orders) == 1
        buyer.settle(MORNING + timedelta(hours=1))
        assert buyer.open_orders == []
        assert store.save(list(buyer.orders.values()))
    assert stored_rows(path, "SELECT id, json FROM orders")["peak"]["ended"] is True
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("PRAGMA user_version").fetchone() == (3,)


def test_a_pool_s_file_of_format_2_keeps_which_requests_have_ended(tmp_path):
    stored = stored_rows(path := restored(tmp_path, "pool-2.sql"), "SELECT id, json FROM orders")
    with closing(OrderStore(path)) as store:
        orders = {order.request.id: order for order in store.load()}
    assert_holds(TypeAdapter(dict[str, Order]).dump_python(orders, mode="json"), stored)
    assert {name: order.is_final for name, order in orders.items()} == {"peak": False, "called-off": True}
    assert [booking.firm_kw for booking in orders["peak"].bookings] == [1.2, 1.0]


def test_a_pool_s_file_of_format_3_keeps_each_booking_s_confidence(tmp_path):
    stored = stored_rows(path := restored(tmp_path, "pool-3.sql"), "SELECT id, json FROM orders")
    with closing(OrderStore(path)) as store:
        (order,) = store.load()
    assert_holds(TypeAdapter(Order).dump_python(order, mode="json"), stored["peak"])
    assert order.secured().shortfall_kwh == pytest.approx(2.0 - 1.5 * 0.8)
