"""The pool buys from real control cycles, and the plants' own electricity shows what it got."""

import pytest

from tests.support.pool_week import Pool, summary


@pytest.mark.slow
def test_a_few_homes_meet_two_requests_and_report_what_their_plants_did():
    results = Pool(homes=4, days=0.5, kinds=("tank", "on-off", "sg-ready", "temperatures")).results()
    assert [result.order.request.direction for result in results] == ["reduce", "increase"]
    assert all(result.is_enough for result in results), summary(results)
    for result in results:
        assert result.order.status == "delivered"
        assert result.order.delivered().shortfall_kwh == pytest.approx(
            result.shortfall * result.order.request.energy_kwh, abs=0.1
        )
