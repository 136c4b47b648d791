"""The pool counts an offer by its confidence, and skips what is not for sale."""

import pytest

from controller.errors import InputError
from controller.pool.curve import curves
from controller.pool.outcome import outcome
from heatflex.pool.view import print_outcome
from tests.controller.test_pool_buyer import Pool
from tests.support.fleet import MINUTE, book, offer, parsed


def rated(name, power_kw, price, confidence):
    return offer(name, power_kw, price) | {"confidence": confidence}


def pool_of(*offers, **terms):
    """Each offer is that of the site with its first letter."""
    pool = Pool(**terms)
    pool.market.members.clear()
    for each in offers:
        pool.publish(each["id"][0], each)
    return pool


def sell(pool, site, for_sale):
    stated = book(offer(f"{site}1", 1.0, 0.1), now=pool.now) | {"for_sale": for_sale}
    pool.market.hear_book(site, parsed(stated), pool.now, MINUTE)


@pytest.mark.parametrize(("firm_price", "taken"), [(0.15, "b1"), (0.25, "a1")])
def test_a_doubtful_offer_is_taken_only_if_its_firm_energy_is_cheaper(firm_price, taken):
    assert pool_of(rated("a1", 2.0, 0.2, 0.5), rated("b1", 1.0, firm_price, 1)).ask(1) == [taken]


def test_a_request_is_covered_by_firm_power_and_its_outcome_shows_what_was_promised(capsys):
    pool = pool_of(rated("a1", 2.0, 0.1, 0.6), rated("b1", 1.0, 0.2, 0.8), rated("c1", 1.0, 0.3, 1))
    assert pool.ask(2) == ["a1", "b1"]
    pool.say("a1", "accepted")
    assert pool.shown("shortfall_kwh", "promised_kwh") == [0.8, 2]
    pool.say("b1", "accepted")
    pool.turn()
    assert pool.shown("status", "shortfall_kwh", "surplus_kwh", "promised_kwh") == ["covered", 0, 0, 3]
    assert [(each["power_kw"], each["confidence"]) for each in pool.shown("offers")] == [(2, 0.6), (1, 0.8)]
    print_outcome(outcome(pool.buyer.orders["r"]))
    assert "The sites promise 3.00 kWh" in capsys.readouterr().out


def test_the_curve_and_the_price_limit_are_in_firm_energy():
    pool = pool_of(rated("a1", 2.0, 0.2, 0.5), rated("b1", 1.0, 0.15, 1), rated("c1", 9.0, 0.0, 0))
    step = curves(pool.terms, pool.market, [], pool.now, pool.buyer.lead)["reduce"]["steps"][0]
    assert (step["points"], step["sites"]) == ([[0.15, 1], [0.2, 2]], 2)
    assert pool.ask(2, limit=0.19) == ["b1"]


@pytest.mark.parametrize(("terms", "firm_kw"), [({}, 2), ({"assumed_confidence": 0.75}, 1.5)])
def test_an_offer_without_a_confidence_counts_with_the_assumed_one(terms, firm_kw):
    pool = pool_of(rated("a1", 1.0, 0.1, None), offer("b1", 1.0, 0.1), **terms)
    assert pool.offered_kw()["13:00"] == firm_kw


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"confidence": 95}, r"offers.0: confidence must be from 0 to 1 \(got 95\)"),
        ({"confidence": -0.1}, "confidence must be from 0 to 1"),
        ({"confidence": "high"}, "offers.0: confidence: 'high' is not a number"),
        ({"confidence": True}, "confidence: True is not a number"),
        ({"even": 1}, "offers.0: even must be true or false"),
        ({"for_sale": "no"}, r"offers.0: for_sale must be true or false \(got 'no'\)"),
    ],
)
def test_a_bad_value_is_named(change, message):
    with pytest.raises(InputError, match=message):
        parsed(book(offer("a1", 1.0, 0.1) | change))


@pytest.mark.parametrize(
    ("window", "wanted_kw", "taken"),
    [({}, 1, ["a1"]), ({"start": 30, "minutes": 120}, 1, ["b1"]), ({"minutes": 120}, 2, ["a1", "b1"])],
    ids=["within the window", "beyond it", "beyond it, but needed"],
)
def test_an_uneven_offer_that_may_give_its_energy_at_another_time_is_the_last_resort(
    window, wanted_kw, taken
):
    uneven = offer("a1", 1.0, 0.1, **window) | {"even": False}
    assert pool_of(uneven, offer("b1", 1.0, 0.3)).ask(wanted_kw) == taken


@pytest.mark.parametrize(("small_price", "last"), [(0.5, "f1"), (1.5, "e1")])
def test_a_large_surplus_is_avoided_if_that_costs_less_than_a_tenth_of_the_limit(small_price, last):
    """Of 11 kW, the 2.5 kW offer gives 1.5 kW too much, which counts as 0.75."""
    four = [offer(f"{site}1", 2.5, 0.0, expires=0.5) for site in "abcd"]
    pool = pool_of(*four, offer("e1", 2.5, 0.1), offer("f1", 1.0, small_price))
    assert pool.ask(11) == ["a1", "b1", "c1", "d1", last]


def test_a_book_that_is_not_for_sale_is_skipped_without_the_sites_state_until_it_is():
    pool = Pool()
    sell(pool, "a", False)
    assert pool.market.census(pool.now) == {"not_active": 1, "offering": 2}
    assert (pool.offered_kw()["13:00"], pool.ask(3)) == (2, ["b1", "c1"])
    sell(pool, "a", True)
    assert "a1" in pool.turn()


def test_a_single_offer_that_is_not_for_sale_is_left_out():
    found = parsed(book(offer("kept", 1.0, 0.1), offer("held", 1.0, 0.1) | {"for_sale": False}))
    assert found.ids.tolist() == [b"kept"]


def test_a_site_that_goes_into_shadow_mode_after_accepting_is_replaced():
    pool = Pool()
    assert pool.ask(1) == ["a1"]
    pool.say("a1", "accepted")
    sell(pool, "a", False)
    assert pool.turn() == ["b1"]
    assert pool.shown("offers")[0]["reason"] == "the site is not in active mode"
