"""Fifty mixed homes on the realistic plant meet a week's requests."""

from statistics import fmean, median

import pytest

from tests.support.pool_week import Pool, summary

pytestmark = pytest.mark.benchmark


@pytest.fixture(scope="module")
def results():
    found = Pool(homes=50, days=7).results()
    print(summary(found))
    return found


def test_the_requests_are_many_and_of_some_size(results):
    assert len(results) >= 20
    assert median(result.order.request.power_kw for result in results) >= 50 * 0.25


def test_19_in_20_requests_lack_a_tenth_at_most(results):
    assert fmean(result.is_enough for result in results) >= 0.95


def test_19_in_20_requests_are_met_within_a_tenth_either_way(results):
    assert fmean(result.is_within_a_tenth for result in results) >= 0.95
