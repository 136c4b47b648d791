"""What the pool reads: books, answers, requests, its settings and its store."""

import json
import sqlite3
from contextlib import closing
from datetime import timedelta

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from controller.errors import InputError
from controller.flexibility.book import OfferBook
from controller.flexibility.offer import Offer
from controller.flexibility.open_offers import commitment_of
from controller.pool.book import Promise
from controller.pool.order import Answer, Booking, Order
from drivers.pool.payloads import parse_answer, parse_book, parse_request
from drivers.pool.settings_file import read_pool_settings
from drivers.pool.store import OrderStore
from tests.support.cases import model_of
from tests.support.fleet import HOUR, NOON, book, offer, parsed, promise, request

GOOD = offer("x", 1.0, 0.1)
ORDER = Order(
    request(2), "EUR", 5.0, (Booking("a", "a1", NOON + HOUR, NOON + 2 * HOUR, 1.0, 0.1, "accepted"),)
)
FORMAT_1 = """
PRAGMA application_id = 1212566616; PRAGMA user_version = 1;
CREATE TABLE orders (id TEXT PRIMARY KEY, json TEXT NOT NULL);
INSERT INTO orders VALUES ('r', '{"request": {"id": "r", "direction": "reduce", "power_kw": 2.0,
"start": "2026-01-15T13:00:00Z", "end": "2026-01-15T14:00:00Z", "max_price_per_kwh": null}, "currency": "EUR",
"max_price_per_kwh": 5.0, "bookings": [{"site": "a", "offer_id": "a1", "start": "2026-01-15T13:00:00Z",
"end": "2026-01-15T14:00:00Z", "power_kw": 1.0, "price": 0.1, "status": "accepted", "reason": null,
"late": false, "delivered_kwh": null, "metered": false}], "searched": false, "cancelled": false,
"status": "pending"}');
"""


def test_a_daemons_book_and_report_are_read_as_they_were_meant():
    start, at_s = NOON + HOUR, (NOON + HOUR).timestamp()
    made = Offer("é", start, start + 2 * HOUR, "increase", 3.0, start, (0.0, 0.0), (1.5, 1.5), price=0.4)
    kept = commitment_of(model_of(), made)
    found = parsed(OfferBook(NOON, "GBP", (made,), (kept,)).to_json())
    assert (found.issued, found.currency, found.has("é")) == (NOON, "GBP", True)
    assert found.offers.tolist() == [(at_s, at_s + 7200, at_s, 1.5, 0.4, False)]
    assert found.promises == (Promise("é", (at_s, at_s + 7200), True, True),)
    report = kept.observe(start, start + 2 * HOUR, 1.0, True).delivery()
    assert parse_answer(json.dumps(report).encode()) == Answer("é", "reported", None, None, 2.0, True)
    assert parse_answer(json.dumps({**report, "kind": "request"}).encode()) is None


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"power_kw": 1e6}, "offers.1: power_kw must be from 0 to 1000"),
        ({"power_kw": True}, "offers.1: power_kw: True is not a number"),
        ({"price": -2e9}, "price must be from -1000000000 to"),
        ({"end": GOOD["start"]}, "must start and end"),
        ({"start": "2026-01-15T13:00:00"}, "no UTC offset"),
        ({"direction": "up"}, "reduce or increase"),
        ({"id": "x"}, "repeats the id"),
    ],
)
def test_a_bad_offer_is_named(change, message):
    with pytest.raises(InputError, match=message):
        parsed(book(GOOD, {**GOOD, "id": "y", **change}))


def test_offers_that_are_not_deliverable_are_left_out():
    assert not len(parsed(book({**GOOD, "deliverable": False})).offers)


@settings(max_examples=25)
@given(
    st.recursive(
        st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=8),
        lambda inner: st.lists(inner, max_size=2) | st.dictionaries(st.just("id"), inner),
        max_leaves=3,
    )
)
def test_any_value_in_any_field_is_read_or_refused(value):
    def spoiled(document):
        return [value, *({**document, key: value} for key in document)]

    books = [*spoiled(book(GOOD)), *map(book, spoiled(GOOD))]
    books += [book(events=[event]) for event in spoiled(promise(GOOD))]
    report = {"id": "x", "status": "delivered", "delivered_kwh": 1, "kind": "offer", "metered": True}
    answers = spoiled(report) + spoiled({"id": "x", "status": "refused", "reason": "", "detail": ""})
    readers = (parse_book, books), (parse_answer, answers)
    refused = 0
    for read, documents in (
        *readers,
        (lambda text: parse_request(json.loads(text)), spoiled(request(1).to_json())),
    ):
        for document in documents:
            try:
                read(json.dumps(document).encode())
            except InputError:
                refused += 1
    assert refused >= 3


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"max_price": 1}, "'max_price' is not a field"),
        ({"id": "a/#"}, "id must be 1 to 64"),
        ({"power_kw": 0}, "power_kw must be from 0.001"),
        ({"end": (NOON + timedelta(2)).isoformat()}, "within 24 hours"),
        ({"start": "2026-01-15T13:00:30Z"}, "start must be a whole minute"),
    ],
)
def test_a_bad_request_is_explained(change, message):
    with pytest.raises(InputError, match=message):
        parse_request({**request(1).to_json(), **change})


def test_settings_come_from_the_file_and_set_and_faults_name_their_line(tmp_path):
    (file := tmp_path / "pool.yaml").write_text(
        "version: 1\npool: {id: north}\nmqtt: {password_file: secret}\n"
    )
    found = read_pool_settings(file, ["pool.exchange_rates.GBP=1.2"])
    assert (found.pool.id, found.pool.rate("GBP")) == ("north", 1.2)
    assert found.mqtt.password_file == str(tmp_path / "secret")
    file.write_text("version: 1\npool:\n  curency: EUR\n")
    with pytest.raises(InputError, match=r"pool\.yaml, line 3: pool\.curency .* did you mean currency"):
        read_pool_settings(file)
    with pytest.raises(InputError, match=r"^--set: pool\.id must be 1 to 64"):
        read_pool_settings(None, ["pool.id=a/b"])


def stored(path, script):
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return closing(OrderStore(path))


def test_a_store_of_format_1_is_read_and_written(tmp_path):
    with stored(tmp_path / "pool", FORMAT_1) as store:
        assert store.load() == [ORDER]
        assert store.save([second := Order(request(1, "a"), "EUR", 1.0), ORDER])
        assert store.load() == [ORDER, second]
        assert store.remove("r")
        assert store.load() == [second]


@pytest.mark.parametrize(
    ("script", "message"),
    [("PRAGMA user_version = 9", "newer heatflex"), ("UPDATE orders SET json = '{}'", "'r' cannot be read")],
)
def test_a_store_that_cannot_be_understood_stops_the_pool_and_is_left_alone(tmp_path, script, message):
    with (
        stored(path := tmp_path / "pool", FORMAT_1 + script) as store,
        pytest.raises(InputError, match=message),
    ):
        store.load()
    with closing(sqlite3.connect(path)) as database:
        assert database.execute("SELECT id FROM orders").fetchall() == [("r",)]


def test_a_damaged_store_is_kept_aside_and_shown(tmp_path):
    (tmp_path / "pool").write_bytes(b"not a database" * 100)
    with closing(OrderStore(tmp_path / "pool")) as store:
        assert store.load() == []
        assert "was damaged" in store.problem
