"""From each price service, through polling, into the observations."""

import logging
from datetime import UTC, datetime, timedelta

import pytest

from controller.errors import InputError
from drivers.web.configured import fetch_once
from tests.support.feeds import MIDNIGHT, MIDNIGHT_S, own_rows, slots
from tests.support.services import PRICE_PROVIDERS, TOKEN, Market, acknowledgement
from tests.support.web import Home, Server, site_with

NAME = "feeds.prices"
TODAY, TOMORROW = [n % 40 - 4 for n in range(96)], [20 + n % 7 for n in range(96)]
MORNING, EVENING = MIDNIGHT + timedelta(hours=9), MIDNIGHT + timedelta(hours=20)


@pytest.fixture(autouse=True)
def _token(monkeypatch):
    monkeypatch.setenv("HEATFLEX_PRICES_TOKEN", TOKEN)


def paid(source):
    """The prices that count for imports."""
    return source.all_in_prices or source.prices


def quarters(cents):
    return [(15 * n, 15 * n + 15, round(value / 100, 9)) for n, value in enumerate(cents)]


@pytest.mark.parametrize("provider", PRICE_PROVIDERS)
def test_each_service_gives_prices_per_kwh_in_order_of_time(tmp_path, provider):
    with Market(provider, MIDNIGHT, TODAY + TOMORROW) as market:
        home = Home(tmp_path, EVENING, market.sections()).after()
    assert slots(paid(home.known)) == quarters(TODAY + TOMORROW)
    assert not home.problem(NAME)
    assert len(market.requests) == (2 if provider == "octopus" else 1)  # its pages run from the newest


@pytest.mark.parametrize("provider", PRICE_PROVIDERS)
def test_prices_that_arrive_at_18_are_asked_for_from_publication_until_then(tmp_path, provider):
    with Market(provider, MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections()).after()
        asked_at = []
        for quarter in range(9 * 4 + 1, 24 * 4):
            market.cents, before = TODAY + TOMORROW * (quarter >= 18 * 4), len(market.requests)
            home.after(minutes=15)
            asked_at += [quarter / 4] * (len(market.requests) - before)
            assert ("late" in home.problem(NAME)) == (15 <= quarter / 4 < 18 and provider != "octopus")
    first = 17 if provider == "octopus" else 13
    assert asked_at == [quarter / 4 for quarter in range(first * 4, 18 * 4 + 1)]
    assert slots(paid(home.known)) == quarters(TODAY + TOMORROW)


def test_after_a_restart_only_what_is_missing_is_asked_for(tmp_path):
    with Market("awattar", MIDNIGHT, TODAY) as market:
        known = Home(tmp_path, MORNING, market.sections()).after().known
        home = Home(tmp_path, MORNING, market.sections(), known).after()
        assert len(market.requests) == 1
        home.after(hours=4)
    assert market.requests[-1].query["start"] == str((MIDNIGHT_S + 86400) * 1000)


def test_stored_prices_are_fetched_again_once_the_settings_have_changed(tmp_path):
    with Market("tibber", MIDNIGHT, TODAY) as market:
        known = Home(tmp_path, MORNING, market.sections()).after().known
        home = Home(tmp_path, MORNING, market.sections(with_taxes=False), known).after()
    assert slots(paid(home.known)) == quarters([cents / 4 for cents in TODAY])


def test_a_slower_new_provider_still_replaces_the_old_ones_tomorrow(tmp_path):
    with Market("awattar", MIDNIGHT, TODAY + TODAY) as old, Market("tibber", MIDNIGHT, TODAY) as new:
        known = Home(tmp_path, EVENING, old.sections()).after().known
        home = Home(tmp_path, EVENING, new.sections(), known).after()
        new.cents = TODAY + TOMORROW
        home.after(minutes=15).after(minutes=15)
    assert slots(paid(home.known)) == quarters(TODAY + TOMORROW)
    assert len(new.requests) == 2


@pytest.mark.parametrize("provider", ["energy_charts", "tibber"])
def test_tomorrow_as_nulls_leaves_today_and_is_asked_for_again(tmp_path, provider):
    with Market(provider, MIDNIGHT, TODAY + [None] * 96) as market:
        home = Home(tmp_path, EVENING, market.sections()).after()
        assert slots(paid(home.known)) == quarters(TODAY)
        market.cents = TODAY + TOMORROW
        assert slots(paid(home.after(minutes=15).known)) == quarters(TODAY + TOMORROW)


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        ([], "late"),
        (own_rows([None] * 48), "late"),
        (own_rows([87.15] * 48), "feeds.prices.unit, such as EUR/MWh"),
        (own_rows([8.7, 12.4, 5.1] * 16), "feeds.prices.unit, such as EUR/MWh"),
        ("<html><p>Log in to the hotel's network</html>", "not valid XML"),
        ('{"data": [{"start_timestamp": 17', "not valid JSON"),
        ((503, "", {}), "503 Service Unavailable"),
    ],
    ids=["empty", "nulls", "per MWh", "cents", "a web page", "cut short", "down"],
)
def test_an_empty_or_bad_update_is_reported_and_erases_nothing(tmp_path, reply, complaint):
    with Market("awattar", MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections()).after()
        market.answer = lambda _: reply
        home.after(hours=7)
    assert slots(paid(home.known)) == quarters(TODAY)
    assert complaint in home.problem(NAME)


def test_yesterdays_list_sent_again_is_not_taken_for_today(tmp_path):
    with Market("tibber", MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections()).after().after(days=1)
    assert slots(paid(home.known)) == quarters(TODAY)
    assert "no prices for today" in home.problem(NAME)


def test_entsoes_omitted_points_are_filled_to_the_days_end(tmp_path):
    cents = [8] * 10 + [9] + [7] * 85  # three points in all
    with Market("entsoe", MIDNIGHT, cents) as market:
        home = Home(tmp_path, MORNING, market.sections()).after().after(hours=1)
    assert slots(paid(home.known)) == quarters(cents)
    assert len(market.requests) == 1


@pytest.mark.parametrize("provider", PRICE_PROVIDERS)
@pytest.mark.parametrize(("eve", "count"), [("2026-03-27T23:00Z", 92), ("2026-10-23T22:00Z", 100)])
def test_the_day_of_a_clock_change_is_complete_with_its_own_count(tmp_path, provider, eve, count):
    midnight, cents = datetime.fromisoformat(eve), TODAY + list(range(1, count + 1))
    with Market(provider, midnight, cents[:-1]) as market:
        home = Home(tmp_path, midnight + timedelta(hours=20), market.sections()).after()
        assert "late" in home.problem(NAME)
        market.cents = cents
        assert slots(paid(home.after(minutes=15).known), midnight) == quarters(cents)
        asked = len(market.requests)
        assert not home.after(hours=1).problem(NAME)
        assert len(market.requests) == asked


def test_another_currency_is_refused_until_it_has_a_rate(tmp_path):
    with Market("entsoe", MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections() | {"site.currency": "SEK"}).after()
        assert not len(paid(home.known))
        assert "feeds.prices.exchange_rate" in home.problem(NAME)
        home = Home(tmp_path, MORNING, market.sections(exchange_rate=11) | {"site.currency": "SEK"}).after()
    assert slots(paid(home.known)) == quarters([11 * cents for cents in TODAY])


def test_an_old_octopus_rate_without_an_end_still_holds(tmp_path):
    rate = {"value_exc_vat": 20, "value_inc_vat": 21, "valid_from": "2023-04-01T00:00:00Z", "valid_to": None}
    with Market("octopus", MIDNIGHT, []) as market:
        market.answer = lambda _: {"next": None, "results": [rate]}
        home = Home(tmp_path, MORNING, market.sections(with_taxes=False)).after()
    assert slots(paid(home.known)) == [(0, 2880, 0.2)]


def test_pages_are_not_followed_to_another_server_or_without_end(tmp_path):
    with Market("octopus", MIDNIGHT, []) as market, Server(lambda _: []) as other:
        market.answer = lambda _: {"next": f"{other.url}/more", "results": []}
        home = Home(tmp_path, MORNING, market.sections()).after()
        assert "another server" in home.problem(NAME)
        assert not other.requests
        market.answer = lambda _: {"next": "?page=2", "results": []}
        assert "more than 10 pages" in home.after(minutes=1).problem(NAME)


@pytest.mark.parametrize(
    "answer",
    [
        lambda request: (401, str(request.query), {}),
        lambda request: (400, acknowledgement(f"Unknown token {request.query['securityToken']}"), {}),
        lambda request: (302, "", {"Location": f"?securityToken={request.query['securityToken']}"}),
        lambda request: lambda out: out.write(f"nonsense {request.query}\r\n\r\n".encode()),
    ],
)
def test_entsoes_token_is_in_no_log_problem_or_file(tmp_path, caplog, answer):
    caplog.set_level(logging.DEBUG)
    with Market("entsoe", MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections()).after()
        market.answer = answer
        home.after(hours=5)
    assert home.problem(NAME) in caplog.text
    assert home.problem(NAME)
    assert TOKEN[:8] not in caplog.text + "".join(path.read_text() for path in tmp_path.iterdir())


@pytest.mark.parametrize(
    ("provider", "keys", "fix"),
    [
        ("energy_charts", {"zone": "XX"}, "feeds.prices.zone"),
        ("octopus", {"region": "A"}, "feeds.prices.product and region"),
        ("tibber", {}, "feeds.prices.token"),
        ("entsoe", {}, "feeds.prices.token"),
    ],
)
def test_a_single_fetch_gives_the_prices_or_the_fix(monkeypatch, provider, keys, fix):
    with Market(provider, MIDNIGHT, TODAY) as market:
        assert slots(paid(fetch_once(site_with(market.sections()), NAME, MORNING))) == quarters(TODAY)
        monkeypatch.setenv("HEATFLEX_PRICES_TOKEN", "mistyped")
        with pytest.raises(InputError, match=fix):
            fetch_once(site_with(market.sections(**keys)), NAME, datetime.now(UTC))


@pytest.mark.parametrize(
    ("provider", "keys", "bare", "all_in"),
    [
        ("tibber", {}, 1 / 4, 1),
        ("tibber", {"with_taxes": False}, 1 / 4, None),
        ("tibber", {"includes_fees": False}, 1, None),
        ("octopus", {}, None, 1),
        ("awattar", {}, 1, None),
        ("awattar", {"includes_fees": True}, None, 1),
    ],
)
def test_a_service_says_which_of_its_prices_include_fees(tmp_path, provider, keys, bare, all_in):
    with Market(provider, MIDNIGHT, TODAY) as market:
        known = Home(tmp_path, MORNING, market.sections(**keys)).after().after(hours=1).known
    for prices, share in ((known.prices, bare), (known.all_in_prices, all_in)):
        assert slots(prices) == (quarters([cents * share for cents in TODAY]) if share else [])
    assert len(market.requests) == 1


@pytest.mark.parametrize(
    ("provider", "keys", "share"),
    [("tibber", {"includes_fees": False}, 1 / 4), ("octopus", {"with_taxes": False}, 0)],
)
def test_exports_earn_only_the_markets_part_of_a_suppliers_price(tmp_path, provider, keys, share):
    sells = {"household.load_kw": 0.5, "pv.peak_kw": 5, "tariff.export_spot_factor": 1}
    with Market(provider, MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections(**keys) | sells).after()
    assert home.known.export_prices.at(MIDNIGHT_S + 900) == pytest.approx(TODAY[1] / 100 * share)
    assert ("exports earn no share" in (home.problem(NAME) or "")) == (not share)


def test_octopuss_outgoing_tariff_gives_the_export_prices_and_its_failure_spares_the_others(tmp_path):
    rate = {"value_exc_vat": 15, "value_inc_vat": 15, "valid_from": "2023-04-01T00:00:00Z", "valid_to": None}
    with Market("octopus", MIDNIGHT, TODAY) as market:
        home = Home(tmp_path, MORNING, market.sections(export_product="OUTGOING-VAR-24-10-26")).after()
        assert slots(home.known.all_in_prices) == quarters(TODAY)
        assert "feeds.prices.export_product" in home.problem(NAME)
        usual = market.answer
        market.answer = lambda asked: {"results": [rate]} if "E-1R-OUTGOING" in asked.path else usual(asked)
        home.after(minutes=15)
    assert slots(home.known.export_prices) == [(0, 2880, 0.15)]
    assert not home.problem(NAME)
