"""In closed loop, the sentence agrees with the plant, and the plan differs without its cause."""

from datetime import date

import pytest

from tests.support.sentences import SITES, audit, closed_loop

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", ["trieste", "trieste, SG-Ready", "common home, hourly"])
def test_nine_in_ten_sentences_pass_both_checks(name):
    site = SITES[name]()
    found = audit(site, closed_loop(site, date(2017, 2, 9), 24, seed=3))
    assert found["activities"] > 200
    assert found["reasons"] >= 4
    assert found["disagree"] <= 0.1 * found["activities"]
    assert found["idle"] <= 0.1 * found["reasons"]
