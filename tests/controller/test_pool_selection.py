"""The choice of offers and the merit order, against brute force."""

import itertools

import numpy as np
import pytest

from controller.core import instant
from controller.pool import selection
from controller.pool.book import OFFER
from controller.pool.curve import merit_order

QUARTER_S = 900.0


def offers_of(*rows):
    """Each row is a first quarter-hour, their number, kW and a price."""
    table = [(first * QUARTER_S, (first + n) * QUARTER_S, 0, kw, price, True) for first, n, kw, price in rows]
    return np.array(table, dtype=OFFER)


def choose(offers, site, need_kw, limit=1e3):
    """The need is given for each quarter-hour from the second on."""
    edges_s = QUARTER_S * (1 + np.arange(len(need_kw) + 1.0))
    return selection.select(offers, np.array(site), edges_s, np.array(need_kw, dtype=float), limit)


def random_case(seed, sites, each):
    random = np.random.default_rng(seed)
    rows = [
        (
            random.integers(0, 5),
            n,
            kw,
            round(kw * n / 4 * random.uniform(0.02, 0.5), 3) * (random.random() > 0.1),
        )
        for n, kw in zip(
            random.choice([1, 2, 4, 8], sites * each),
            random.uniform(0.2, 2, sites * each).round(2),
            strict=True,
        )
    ]
    need_kw = np.full(4, round(random.uniform(0.1, 1.2) * sites, 2))
    need_kw[random.integers(4)] *= random.choice([0, 0.5, 1])
    return offers_of(*rows), np.repeat(np.arange(sites), each), need_kw


def shortfall_and_price(offers, taken, need_kw):
    """For each row of `taken`, which marks the offers of one choice."""
    middles_s = QUARTER_S * (1.5 + np.arange(len(need_kw)))
    spans = (offers["start_s"][:, None] < middles_s) & (middles_s < offers["end_s"][:, None])
    given_kw = taken @ (spans * offers["power_kw"][:, None])
    return np.maximum(need_kw - given_kw, 0).sum(axis=1).round(6) / 4, taken @ offers["price"]


def brute_force(offers, sites, each, need_kw):
    picks = np.array(list(itertools.product(range(each + 1), repeat=sites)))
    taken = (picks[:, :, None] == np.arange(each)).reshape(len(picks), -1)
    return min(zip(*shortfall_and_price(offers, taken, need_kw), strict=True))


def judged(offers, site, need_kw, rows):
    assert len(set(site[rows])) == len(rows)
    shortfall, price = shortfall_and_price(offers, np.isin(np.arange(len(offers)), rows)[None], need_kw)
    return shortfall[0], price[0]


@pytest.mark.parametrize("few", [100, 0], ids=["whole", "through the relaxation"])
def test_the_choice_has_the_shortfall_and_the_price_of_brute_force(few, monkeypatch):
    monkeypatch.setattr(selection, "_FEW", few)
    short = 0
    for seed in range(40):
        offers, site, need_kw = random_case(seed, 6, 3)
        best, found = brute_force(offers, 6, 3, need_kw), choose(offers, site, need_kw)
        assert judged(offers, site, need_kw, found.rows) == pytest.approx(best, abs=1e-5), seed
        assert best[0] or found.least_price <= best[1] + 1e-9
        short += best[0] > 0
    assert 10 <= short <= 30  # both kinds of case were met


def test_among_thousands_of_offers_the_price_is_within_2_percent_of_its_lower_bound():
    offers, site, _ = random_case(1, 300, 20)
    offers["price"] += 0.02
    found = choose(offers, site, need_kw := np.full(4, 250.0))
    shortfall, price = judged(offers, site, need_kw, found.rows)
    assert shortfall == 0
    assert found.least_price <= price <= 1.02 * found.least_price


def test_the_cheapest_kwh_is_passed_over_if_a_smaller_offer_costs_less_in_all():
    assert choose(offers_of((1, 4, 3.0, 0.30), (1, 4, 1.0, 0.15)), [0, 1], [1] * 4).rows.tolist() == [1]


def test_two_halves_cover_a_window_unless_they_are_of_one_site():
    offers = offers_of((1, 2, 1.0, 0.1), (3, 2, 1.0, 0.1), (1, 4, 1.0, 0.5))
    assert choose(offers, [0, 1, 2], [1] * 4).rows.tolist() == [0, 1]
    assert choose(offers, [0, 0, 2], [1] * 4).rows.tolist() == [2]


def test_the_price_limit_counts_only_the_energy_within_the_window():
    offers = offers_of((1, 4, 1.0, 0.1))  # 0.10 for each kWh, and 0.40 for each of its first quarter-hour
    assert [len(choose(offers, [0], [1], limit).rows) for limit in (0.39, 0.40)] == [0, 1]


def test_of_free_offers_no_more_are_taken_than_are_needed():
    offers = offers_of((1, 4, 2.0, 0), (1, 8, 1.0, 0), (1, 4, 1.0, 0))
    assert choose(offers, [0, 1, 2], [1] * 4).rows.tolist() == [2]


@pytest.mark.parametrize(("sites", "step_s"), [(5, 900), (5, 1800), (5, 300), (120, 900)])
def test_each_point_of_a_curve_is_the_sum_of_each_sites_largest_offer_up_to_its_price(sites, step_s):
    books = np.split(random_case(sites, sites, 6)[0], sites)
    curve = merit_order(books, True, instant(0), step_s)

    def offered_kw(start_s, limit):
        return [
            max(
                (
                    kw
                    for first_s, last_s, _, kw, price, _ in offers.tolist()
                    if first_s <= start_s <= last_s - step_s
                    and price / kw / (last_s - first_s) * 3600 <= limit + 1e-9
                ),
                default=0,
            )
            for offers in books
        ]

    starts_s = [at for at in range(step_s, 4 * 3600, step_s) if any(offered_kw(at, np.inf))]
    assert [step["start"] for step in curve] == [instant(at).isoformat() for at in starts_s]
    for start_s, step in zip(starts_s, curve, strict=True):
        everything = offered_kw(start_s, np.inf)
        assert step["sites"] == np.count_nonzero(everything)
        assert step["power_kw"] == step["points"][-1][1] == pytest.approx(sum(everything))
        assert len(step["points"]) <= 40
        for price, power_kw in step["points"][:: 1 + sites // 20]:
            assert power_kw == pytest.approx(sum(offered_kw(start_s, price)))
    assert merit_order(books, False, instant(0), step_s) == merit_order([], True, instant(0), step_s) == []


@pytest.mark.parametrize("few", [100, 0], ids=["whole", "through the relaxation"])
def test_negative_prices_leave_the_least_shortfall_and_buy_no_needless_offer(few, monkeypatch):
    monkeypatch.setattr(selection, "_FEW", few)
    for seed in range(25):
        offers, site, need_kw = random_case(seed, 6, 3)
        offers["price"] -= 0.15
        as_if_free = offers.copy()
        as_if_free["price"] = offers["price"].clip(0)
        least_kwh, least_price = brute_force(offers, 6, 3, need_kw)
        found = choose(offers, site, need_kw)
        shortfall, price = judged(offers, site, need_kw, found.rows)
        assert shortfall == pytest.approx(least_kwh, abs=1e-5), seed
        assert least_price - 1e-9 <= price <= brute_force(as_if_free, 6, 3, need_kw)[1] + 1e-5, seed
        assert least_kwh or found.least_price <= price + 1e-9
        for row in found.rows:
            assert judged(offers, site, need_kw, found.rows[found.rows != row])[0] > shortfall, seed


@pytest.mark.parametrize("sites", [5, 300])
def test_of_equal_offers_those_that_pay_most_are_taken(sites):
    offers = offers_of(*((1, 4, 1.0, 0.01 * (1 - n)) for n in range(sites)))
    assert choose(offers, range(sites), [2] * 4, limit=0).rows.tolist() == [sites - 2, sites - 1]


def test_the_pay_of_a_needless_offer_does_not_make_a_dear_one_look_cheap():
    offers = offers_of((1, 4, 0.5, -0.3), (1, 4, 1.0, -0.1), (1, 4, 1.0, 0.1))
    assert choose(offers, [0, 0, 1], [1] * 4).rows.tolist() == [1]
