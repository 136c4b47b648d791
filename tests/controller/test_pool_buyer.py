"""A request's life, with the sites' part played by hand."""

from dataclasses import replace
from datetime import timedelta

import pytest

from controller.errors import InputError
from controller.pool.buyer import MOST_OPEN, Buyer
from controller.pool.curve import curves
from controller.pool.market import Market
from controller.pool.order import Answer
from controller.pool.outcome import outcome
from controller.pool.procurement import busy_times
from controller.pool.settings import Terms
from tests.support.fleet import HOUR, MINUTE, NOON, book, offer, parsed, promise, request


class Pool:
    """Sites a, b and c each offer 1 kW from 13:00 to 14:00, for 0.10, 0.20 and 0.30."""

    def __init__(self, orders=(), **terms):
        self.terms, self.now = Terms(**terms), NOON
        self.market = Market(self.terms)
        self.buyer = Buyer(self.terms, self.market, orders)
        for site, price in zip("abc", (0.1, 0.2, 0.3), strict=True):
            self.publish(site, offer(f"{site}1", 1.0, price))

    def publish(self, site, *offers, **more):
        self.market.hear_status(site, True, self.now)
        self.market.hear_book(site, parsed(book(*offers, **{"now": self.now, **more})), self.now, 2 * MINUTE)

    def ask(self, *arguments, **options):
        self.buyer.take(request(*arguments, **options), self.now)
        return self.turn()

    def say(self, offer_id, status, **more):
        self.buyer.hear(offer_id[0], Answer(offer_id, status, **more), self.now)

    def turn(self, seconds=5):
        """The offers that are asked for."""
        self.now += timedelta(seconds=seconds)
        for act in (self.buyer.review, self.buyer.settle, self.buyer.search, self.buyer.settle):
            act(self.now)
        self.buyer.changed.clear()
        return [offer_id for _, offer_id in self.buyer.asks(self.now)]

    def shown(self, *keys):
        found = outcome(self.buyer.orders["r"])
        return [found[key] for key in keys] if len(keys) > 1 else found[keys[0]]

    def offered_kw(self):
        found = curves(self.terms, self.market, self.buyer.open_orders, self.now, self.buyer.lead)
        return {step["start"][11:16]: step["power_kw"] for step in found["reduce"]["steps"]}


@pytest.fixture
def pool():
    return Pool()


def test_a_refused_offer_is_replaced_by_the_next_cheapest(pool):
    assert pool.ask(2) == ["a1", "b1"]
    pool.say("a1", "refused", reason="expired")
    pool.say("b1", "accepted")
    assert (pool.turn(), pool.shown("status")) == (["c1"], "pending")
    pool.say("c1", "accepted")
    assert pool.turn() == []
    assert pool.shown("status", "price", "shortfall_kwh") == ["covered", 0.5, 0]


def test_a_silent_site_is_asked_three_times_and_replaced_and_its_late_acceptance_is_a_surplus(pool):
    assert [pool.ask(1), *(pool.turn(10) for _ in range(3))] == [["a1"], ["a1"], ["a1"], ["b1"]]
    pool.say("b1", "accepted")
    pool.say("a1", "accepted")
    pool.say("a1", "refused", reason="expired")  # the answer to a repeat
    assert pool.turn() == []
    assert pool.shown("status", "price", "surplus_kwh") == ["covered", 0.3, 1]
    assert [listed["late"] for listed in pool.shown("offers")] == [True, False]


def test_a_site_gives_one_offer_at_most_even_if_it_is_silent_and_has_a_new_book(pool):
    pool.ask(4)
    pool.say("b1", "accepted")
    pool.say("c1", "accepted")
    pool.turn(30)
    for site in "ab":
        pool.publish(site, offer(f"{site}2", 1.0, 0.1))
    assert pool.turn() == []
    assert pool.shown("status", "shortfall_kwh") == ["short", 2]
    pool.publish("d", offer("d1", 2.0, 1.0))
    assert pool.turn() == ["d1"]


@pytest.mark.parametrize(("refusals", "price"), [(0, 0.6), (3, 0.9)])
def test_sites_are_kept_back_for_replacements_if_the_cheapest_choice_needs_them_all(pool, refusals, price):
    for site in "abcdef":
        pool.publish(site, offer(f"{site}1", 1.0, 0.1), offer(f"{site}2", 2.0, 0.3))
    asked, answered = pool.ask(6), 0
    assert len(asked) == 3
    while asked:
        for name in asked:
            pool.say(name, "refused" if answered < refusals else "accepted")
            answered += 1
        asked = pool.turn()
    assert pool.shown("status", "price") == ["covered", price]


def test_nothing_is_kept_back_when_the_offers_are_about_to_expire(pool):
    for site in "abcdef":
        pool.publish(site, offer(f"{site}1", 1.0, 0.1, expires=0.5))
    assert len(pool.ask(6)) == 6


def test_an_acceptance_whose_answer_was_lost_is_read_from_the_sites_book(pool):
    pool.ask(1)
    pool.publish("a", events=[promise(offer("a1", 1.0, 0.1))])
    assert (pool.turn(60), pool.shown("status")) == ([], "covered")


def test_an_outage_does_not_count_as_a_sites_silence(pool):
    pool.ask(1)
    pool.buyer.restart_timers()
    assert pool.turn(300) == ["a1"]


def test_after_a_restart_the_same_offers_are_asked_for_and_no_others(pool):
    pool.ask(2)
    pool.say("a1", "accepted")
    assert Pool(pool.buyer.orders.values()).turn(120) == ["b1"]


@pytest.mark.parametrize("why", ["offline", "comfort", "mode"])
def test_an_accepted_offer_that_will_not_be_kept_is_replaced(pool, why):
    pool.ask(1)
    pool.say("a1", "accepted")
    if why == "offline":
        pool.market.hear_status("a", False, pool.now)
        assert pool.turn(299) == []
    elif why == "comfort":
        pool.publish("a", events=[promise(offer("a1", 1.0, 0.1), honoured=False)])
    else:
        pool.market.hear_mode("a", "other", pool.now)
    assert pool.turn() == ["b1"]
    assert pool.shown("counts", "shortfall_kwh") == [{"lapsed": 1, "asked": 1}, 1]
    pool.publish("a", events=[promise(offer("a1", 1.0, 0.1))])
    pool.market.hear_mode("a", "active", pool.now)
    pool.turn()
    assert pool.shown("status") == "covered"


def test_sites_that_cannot_be_counted_on_are_left_out_and_counted(pool):
    pool.market.hear_status("a", False, NOON)
    pool.market.hear_mode("b", "other", NOON)
    pool.publish("d", offer("d1", 1, 0, expires=-1))
    pool.publish("e", offer("e1", 1, 0, expires=60), now=NOON - 2 * HOUR)
    pool.publish("f", offer("f1", 1, 0), now=NOON + 3 * MINUTE)
    pool.publish("g", offer("g1", 1, 0), currency="GBP")
    pool.publish("h")
    pool.market.hear_book("i", parsed(book(offer("i1", 1, 0))), NOON, MINUTE)  # with no status
    assert pool.market.census(NOON) == {
        "offering": 1,
        "offline": 2,
        "not_active": 1,
        "stale": 2,
        "bad_offers": 1,
        "other_currency": 1,
        "no_offers": 1,
    }
    assert pool.ask(9) == ["c1"]


def test_prices_are_compared_in_the_pools_currency():
    pool = Pool(exchange_rates={"GBP": 1.25, "SEK": 0.1})
    pool.publish("d", offer("d1", 1, 0.09), currency="GBP")
    pool.publish("e", offer("e1", 1, 0.9), currency="SEK")
    assert pool.ask(2) == ["a1", "e1"]
    assert [listed["price"] for listed in pool.shown("offers")] == [0.1, 0.09]


def test_the_other_direction_and_prices_above_the_limit_are_not_taken(pool):
    pool.publish("d", offer("d1", 1, 0, direction="increase"))
    assert pool.ask(3, limit=0.2) == ["a1", "b1"]
    assert pool.ask(3, "up", direction="increase") == ["d1"]


def test_a_site_serves_a_second_request_only_from_a_new_book_and_at_another_time(pool):
    first, later = offer("a1", 1, 0.1), offer("a2", 1, 0.1, start=120)
    pool.publish("a", first, later)
    assert (pool.ask(1), pool.ask(1, "later", start=120)) == (["a1"], [])
    pool.say("a1", "accepted")
    assert pool.turn() == []
    pool.publish("a", offer("a3", 1, 0, start=90), {**later, "id": "a4"}, events=[promise(first)])
    assert pool.offered_kw() == {
        f"{hour}:{minute:02}": kw for hour, kw in ((13, 2), (14, 1)) for minute in (0, 15, 30, 45)
    }
    assert pool.turn() == ["a4"]


def test_a_sites_own_price_event_is_sold_once_and_bars_its_other_offers(pool):
    event = offer("a-event", 1, 0.1)
    pool.publish("a", event, offer("a2", 1, 0), events=[promise(event, kind="price")])
    assert pool.ask(1) == ["a-event"]
    pool.turn(1)
    assert pool.shown("status") == "pending"  # it was committed before, which is no answer
    pool.say("a-event", "accepted")
    assert pool.ask(1, "again") == ["b1"]


def test_a_site_that_keeps_refusing_is_rested(pool):
    pool.ask(1, limit=0.1)
    asked = []
    for number in (1, 2):
        pool.say(f"a{number}", "refused", reason="infeasible")
        assert pool.turn() == []  # the rest of its book is no better
        pool.publish("a", offer(f"a{number + 1}", 1, 0.1, expires=50))
        asked += pool.turn()
    assert (asked, pool.market.census(pool.now)["resting"]) == (["a2"], 1)
    assert pool.turn(15 * 60) == ["a3"]


def test_the_market_is_renewing_for_a_minute_after_many_books_expire(pool):
    found = [pool.market.is_renewing(NOON + minutes * MINUTE) for minutes in (14.9, 15.1, 16.1)]
    assert found == [False, True, False]
    assert list(pool.market.wanting(NOON + 15.1 * MINUTE)) == []
    assert list(pool.market.wanting(NOON + 16.1 * MINUTE)) == ["a", "b", "c"]


def test_a_repeat_buys_nothing_and_an_id_is_not_used_twice(pool):
    pool.ask(1)
    pool.say("a1", "accepted")
    assert pool.ask(1) == []
    with pytest.raises(InputError, match="another request has that id"):
        pool.ask(2)


def test_requests_for_the_past_and_too_many_are_refused(pool):
    with pytest.raises(InputError, match="within the next 7 days; it is 2026-01-15T12:00"):
        pool.ask(1, start=-60)
    for number in range(MOST_OPEN):
        pool.buyer.take(request(1, str(number)), NOON)
    with pytest.raises(InputError, match="open already"):
        pool.ask(1)


def test_a_cancelled_request_buys_nothing_more_and_keeps_what_it_has(pool):
    pool.ask(2)
    pool.buyer.cancel("r")
    pool.say("a1", "accepted")
    assert pool.turn(10) == pool.turn(60) == []
    assert pool.shown("status", "price") == ["cancelled", 0.1]


def test_a_surplus_at_one_time_hides_no_shortfall_at_another_and_a_missing_report_is_nothing(pool):
    pool.publish("a", offer("a1", 2, 0.1, start=30))  # 12:30 to 13:30
    pool.publish("b", offer("b1", 2, 0.1, start=90, minutes=30))
    assert pool.ask(2) == ["a1", "b1"]
    pool.say("b1", "accepted")
    pool.say("a1", "reported", delivered_kwh=4.0, metered=True)
    pool.turn(2 * 3600)
    assert pool.shown("status") == "settling"
    pool.turn(15 * 60)
    delivery = {"delivered_kwh": 2, "shortfall_kwh": 1, "unreported": 1, "metered": True, "prorated": True}
    assert pool.shown("status", "delivery") == ["underdelivered", delivery]
    pool.say("b1", "reported", delivered_kwh=0.85)
    pool.turn()
    delivery |= {"delivered_kwh": 2.85, "shortfall_kwh": 0.15, "unreported": 0, "metered": False}
    assert pool.shown("status", "delivery") == ["delivered", delivery]
    assert [pool.buyer.outdated(NOON + timedelta(days)) for days in (7, 8)] == [[], ["r"]]


def test_a_book_with_a_negative_price_leads_the_curve_and_lowers_the_bill(pool):
    pool.publish("d", offer("d1", 1.0, -0.25), offer("d2", 0.5, 0.0))
    step = curves(pool.terms, pool.market, [], pool.now, pool.buyer.lead)["reduce"]["steps"][0]
    assert step["points"] == [[-0.25, 1], [0.1, 2], [0.2, 3], [0.3, 4]]
    assert pool.ask(2) == ["a1", "d1"]
    pool.say("a1", "accepted")
    pool.say("d1", "accepted")
    pool.turn()
    assert pool.shown("status", "price") == ["covered", -0.15]


def test_cancelled_requests_free_their_places_end_as_cancelled_and_are_forgotten(pool):
    names = [f"r{n}" for n in range(MOST_OPEN)]
    for name in names:
        pool.buyer.take(replace(request(1), id=name), pool.now)
        pool.buyer.cancel(name)
    assert pool.ask(1) == ["a1"]
    assert pool.buyer.open_requests == ["r"]
    pool.turn(3 * 3600)
    assert {pool.buyer.orders[name].status for name in names} == {"cancelled"}
    assert pool.buyer.open_orders == []
    assert pool.buyer.outdated(pool.now + timedelta(days=7)) == [*names, "r"]


@pytest.mark.parametrize(("wanted_kw", "status"), [(1, "delivered"), (2, "cancelled")])
def test_what_was_accepted_for_a_cancelled_request_stays_taken_and_is_settled(pool, wanted_kw, status):
    pool.ask(wanted_kw)
    pool.say("a1", "accepted")
    pool.say("b1", "refused")
    pool.buyer.cancel("r")
    pool.turn()
    assert pool.shown("delivery") is None
    assert "a" in busy_times(pool.buyer.open_orders)
    pool.turn(2 * 3600)
    assert pool.shown("status") == "settling"
    pool.say("a1", "reported", delivered_kwh=1.0)
    pool.turn()
    assert (pool.shown("status"), pool.shown("delivery")["delivered_kwh"]) == (status, 1)


def test_cancelling_after_the_window_hides_no_shortfall(pool):
    pool.ask(1)
    pool.say("a1", "accepted")
    pool.turn(2 * 3600)
    pool.buyer.cancel("r")
    pool.turn(3600)
    assert pool.shown("status", "cancelled") == ["underdelivered", False]
