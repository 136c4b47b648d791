"""A request's life, with the sites' part played by hand."""

from dataclasses import replace
from datetime import timedelta

import pytest

from controller.core.errors import InputError
from controller.pool.buyer import MOST_OPEN, Buyer
from controller.pool.curve import curves
from controller.pool.market import Market
from controller.pool.order import Answer
from controller.pool.outcome import outcome
from controller.pool.settings import Terms
from controller.pool.shopping import busy_times
from tests.support.fleet import HOUR, MINUTE, NOON, book, offer, parsed, promise, request


class Desk:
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
def desk():
    return Desk()


def test_a_refused_offer_is_replaced_by_the_next_cheapest(desk):
    assert desk.ask(2) == ["a1", "b1"]
    desk.say("a1", "refused", reason="expired")
    desk.say("b1", "accepted")
    assert (desk.turn(), desk.shown("status")) == (["c1"], "pending")
    desk.say("c1", "accepted")
    assert desk.turn() == []
    assert desk.shown("status", "price", "shortfall_kwh") == ["covered", 0.5, 0]


def test_a_silent_site_is_asked_three_times_and_replaced_and_its_late_acceptance_is_a_surplus(desk):
    assert [desk.ask(1), *(desk.turn(10) for _ in range(3))] == [["a1"], ["a1"], ["a1"], ["b1"]]
    desk.say("b1", "accepted")
    desk.say("a1", "accepted")
    desk.say("a1", "refused", reason="expired")  # the answer to a repeat
    assert desk.turn() == []
    assert desk.shown("status", "price", "surplus_kwh") == ["covered", 0.3, 1]
    assert [listed["late"] for listed in desk.shown("offers")] == [True, False]


def test_a_site_gives_one_offer_at_most_even_if_it_is_silent_and_has_a_new_book(desk):
    desk.ask(4)
    desk.say("b1", "accepted")
    desk.say("c1", "accepted")
    desk.turn(30)
    for site in "ab":
        desk.publish(site, offer(f"{site}2", 1.0, 0.1))
    assert desk.turn() == []
    assert desk.shown("status", "shortfall_kwh") == ["short", 2]
    desk.publish("d", offer("d1", 2.0, 1.0))
    assert desk.turn() == ["d1"]


@pytest.mark.parametrize(("refusals", "price"), [(0, 0.6), (3, 0.9)])
def test_sites_are_kept_back_for_replacements_if_the_cheapest_choice_needs_them_all(desk, refusals, price):
    for site in "abcdef":
        desk.publish(site, offer(f"{site}1", 1.0, 0.1), offer(f"{site}2", 2.0, 0.3))
    asked, answered = desk.ask(6), 0
    assert len(asked) == 3
    while asked:
        for name in asked:
            desk.say(name, "refused" if answered < refusals else "accepted")
            answered += 1
        asked = desk.turn()
    assert desk.shown("status", "price") == ["covered", price]


def test_nothing_is_kept_back_when_the_offers_are_about_to_expire(desk):
    for site in "abcdef":
        desk.publish(site, offer(f"{site}1", 1.0, 0.1, expires=0.5))
    assert len(desk.ask(6)) == 6


def test_an_acceptance_whose_answer_was_lost_is_read_from_the_sites_book(desk):
    desk.ask(1)
    desk.publish("a", events=[promise(offer("a1", 1.0, 0.1))])
    assert (desk.turn(60), desk.shown("status")) == ([], "covered")


def test_an_outage_does_not_count_as_a_sites_silence(desk):
    desk.ask(1)
    desk.buyer.restart_timers()
    assert desk.turn(300) == ["a1"]


def test_after_a_restart_the_same_offers_are_asked_for_and_no_others(desk):
    desk.ask(2)
    desk.say("a1", "accepted")
    assert Desk(desk.buyer.orders.values()).turn(120) == ["b1"]


@pytest.mark.parametrize("why", ["offline", "comfort", "mode"])
def test_an_accepted_offer_that_will_not_be_kept_is_replaced(desk, why):
    desk.ask(1)
    desk.say("a1", "accepted")
    if why == "offline":
        desk.market.hear_status("a", False, desk.now)
        assert desk.turn(299) == []
    elif why == "comfort":
        desk.publish("a", events=[promise(offer("a1", 1.0, 0.1), honoured=False)])
    else:
        desk.market.hear_mode("a", "other", desk.now)
    assert desk.turn() == ["b1"]
    assert desk.shown("counts", "shortfall_kwh") == [{"lapsed": 1, "asked": 1}, 1]
    desk.publish("a", events=[promise(offer("a1", 1.0, 0.1))])
    desk.market.hear_mode("a", "active", desk.now)
    desk.turn()
    assert desk.shown("status") == "covered"


def test_sites_that_cannot_be_counted_on_are_left_out_and_counted(desk):
    desk.market.hear_status("a", False, NOON)
    desk.market.hear_mode("b", "other", NOON)
    desk.publish("d", offer("d1", 1, 0, expires=-1))
    desk.publish("e", offer("e1", 1, 0, expires=60), now=NOON - 2 * HOUR)
    desk.publish("f", offer("f1", 1, 0), now=NOON + 3 * MINUTE)
    desk.publish("g", offer("g1", 1, 0), currency="GBP")
    desk.publish("h")
    desk.market.hear_book("i", parsed(book(offer("i1", 1, 0))), NOON, MINUTE)  # with no status
    assert desk.market.census(NOON) == {
        "offering": 1,
        "offline": 2,
        "not_active": 1,
        "stale": 2,
        "bad_offers": 1,
        "other_currency": 1,
        "no_offers": 1,
    }
    assert desk.ask(9) == ["c1"]


def test_prices_are_compared_in_the_pools_currency():
    desk = Desk(exchange_rates={"GBP": 1.25, "SEK": 0.1})
    desk.publish("d", offer("d1", 1, 0.09), currency="GBP")
    desk.publish("e", offer("e1", 1, 0.9), currency="SEK")
    assert desk.ask(2) == ["a1", "e1"]
    assert [listed["price"] for listed in desk.shown("offers")] == [0.1, 0.09]


def test_the_other_direction_and_prices_above_the_limit_are_not_taken(desk):
    desk.publish("d", offer("d1", 1, 0, direction="increase"))
    assert desk.ask(3, limit=0.2) == ["a1", "b1"]
    assert desk.ask(3, "up", direction="increase") == ["d1"]


def test_a_site_serves_a_second_request_only_from_a_new_book_and_at_another_time(desk):
    first, later = offer("a1", 1, 0.1), offer("a2", 1, 0.1, start=120)
    desk.publish("a", first, later)
    assert (desk.ask(1), desk.ask(1, "later", start=120)) == (["a1"], [])
    desk.say("a1", "accepted")
    assert desk.turn() == []
    desk.publish("a", offer("a3", 1, 0, start=90), {**later, "id": "a4"}, events=[promise(first)])
    assert desk.offered_kw() == {
        f"{hour}:{minute:02}": kw for hour, kw in ((13, 2), (14, 1)) for minute in (0, 15, 30, 45)
    }
    assert desk.turn() == ["a4"]


def test_a_sites_own_price_event_is_sold_once_and_bars_its_other_offers(desk):
    event = offer("a-event", 1, 0.1)
    desk.publish("a", event, offer("a2", 1, 0), events=[promise(event, kind="price")])
    assert desk.ask(1) == ["a-event"]
    desk.turn(1)
    assert desk.shown("status") == "pending"  # it was committed before, which is no answer
    desk.say("a-event", "accepted")
    assert desk.ask(1, "again") == ["b1"]


def test_a_site_that_keeps_refusing_is_rested(desk):
    desk.ask(1, limit=0.1)
    asked = []
    for number in (1, 2):
        desk.say(f"a{number}", "refused", reason="infeasible")
        assert desk.turn() == []  # the rest of its book is no better
        desk.publish("a", offer(f"a{number + 1}", 1, 0.1, expires=50))
        asked += desk.turn()
    assert (asked, desk.market.census(desk.now)["resting"]) == (["a2"], 1)
    assert desk.turn(15 * 60) == ["a3"]


def test_the_market_is_renewing_for_a_minute_after_many_books_expire(desk):
    found = [desk.market.is_renewing(NOON + minutes * MINUTE) for minutes in (14.9, 15.1, 16.1)]
    assert found == [False, True, False]
    assert list(desk.market.wanting(NOON + 15.1 * MINUTE)) == []
    assert list(desk.market.wanting(NOON + 16.1 * MINUTE)) == ["a", "b", "c"]


def test_a_repeat_buys_nothing_and_an_id_is_not_used_twice(desk):
    desk.ask(1)
    desk.say("a1", "accepted")
    assert desk.ask(1) == []
    with pytest.raises(InputError, match="another request has that id"):
        desk.ask(2)


def test_requests_for_the_past_and_too_many_are_refused(desk):
    with pytest.raises(InputError, match="within the next 7 days; it is 2026-01-15T12:00"):
        desk.ask(1, start=-60)
    for number in range(MOST_OPEN):
        desk.buyer.take(request(1, str(number)), NOON)
    with pytest.raises(InputError, match="open already"):
        desk.ask(1)


def test_a_cancelled_request_buys_nothing_more_and_keeps_what_it_has(desk):
    desk.ask(2)
    desk.buyer.cancel("r")
    desk.say("a1", "accepted")
    assert desk.turn(10) == desk.turn(60) == []
    assert desk.shown("status", "price") == ["cancelled", 0.1]


def test_a_surplus_at_one_time_hides_no_shortfall_at_another_and_a_missing_report_is_nothing(desk):
    desk.publish("a", offer("a1", 2, 0.1, start=30))  # 12:30 to 13:30
    desk.publish("b", offer("b1", 2, 0.1, start=90, minutes=30))
    assert desk.ask(2) == ["a1", "b1"]
    desk.say("b1", "accepted")
    desk.say("a1", "reported", delivered_kwh=4.0, metered=True)
    desk.turn(2 * 3600)
    assert desk.shown("status") == "settling"
    desk.turn(15 * 60)
    delivery = {"delivered_kwh": 2, "shortfall_kwh": 1, "unreported": 1, "metered": True, "prorated": True}
    assert desk.shown("status", "delivery") == ["underdelivered", delivery]
    desk.say("b1", "reported", delivered_kwh=0.85)
    desk.turn()
    delivery |= {"delivered_kwh": 2.85, "shortfall_kwh": 0.15, "unreported": 0, "metered": False}
    assert desk.shown("status", "delivery") == ["delivered", delivery]
    assert [desk.buyer.outdated(NOON + timedelta(days)) for days in (7, 8)] == [[], ["r"]]


def test_a_book_with_a_negative_price_leads_the_curve_and_lowers_the_bill(desk):
    desk.publish("d", offer("d1", 1.0, -0.25), offer("d2", 0.5, 0.0))
    step = curves(desk.terms, desk.market, [], desk.now, desk.buyer.lead)["reduce"]["steps"][0]
    assert step["points"] == [[-0.25, 1], [0.1, 2], [0.2, 3], [0.3, 4]]
    assert desk.ask(2) == ["a1", "d1"]
    desk.say("a1", "accepted")
    desk.say("d1", "accepted")
    desk.turn()
    assert desk.shown("status", "price") == ["covered", -0.15]


def test_cancelled_requests_free_their_places_end_as_cancelled_and_are_forgotten(desk):
    names = [f"r{n}" for n in range(MOST_OPEN)]
    for name in names:
        desk.buyer.take(replace(request(1), id=name), desk.now)
        desk.buyer.cancel(name)
    assert desk.ask(1) == ["a1"]
    assert desk.buyer.open_requests == ["r"]
    desk.turn(3 * 3600)
    assert {desk.buyer.orders[name].status for name in names} == {"cancelled"}
    assert desk.buyer.open_orders == []
    assert desk.buyer.outdated(desk.now + timedelta(days=7)) == [*names, "r"]


@pytest.mark.parametrize(("wanted_kw", "status"), [(1, "delivered"), (2, "cancelled")])
def test_what_was_accepted_for_a_cancelled_request_stays_taken_and_is_settled(desk, wanted_kw, status):
    desk.ask(wanted_kw)
    desk.say("a1", "accepted")
    desk.say("b1", "refused")
    desk.buyer.cancel("r")
    desk.turn()
    assert desk.shown("delivery") is None
    assert "a" in busy_times(desk.buyer.open_orders)
    desk.turn(2 * 3600)
    assert desk.shown("status") == "settling"
    desk.say("a1", "reported", delivered_kwh=1.0)
    desk.turn()
    assert (desk.shown("status"), desk.shown("delivery")["delivered_kwh"]) == (status, 1)


def test_cancelling_after_the_window_hides_no_shortfall(desk):
    desk.ask(1)
    desk.say("a1", "accepted")
    desk.turn(2 * 3600)
    desk.buyer.cancel("r")
    desk.turn(3600)
    assert desk.shown("status", "cancelled") == ["underdelivered", False]
