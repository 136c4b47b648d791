"""In closed loop, the sentence agrees with the plant, and the plan differs without its cause."""

from collections import Counter
from dataclasses import replace
from datetime import date

import pytest

from controller.explain.sentence import why
from controller.plant.situation import Heat
from tests.support.sentences import SITES, audit, closed_loop

pytestmark = pytest.mark.slow


def test_nine_in_ten_sentences_pass_both_checks():
    total = Counter()
    for name in ("trieste", "trieste, SG-Ready", "common home, hourly"):
        site = SITES[name]()
        total += (found := audit(site, closed_loop(site, date(2017, 2, 9), 24, seed=3)))
        assert found["activities"] > 200
        assert found["reasons"] >= 4
        assert found["disagree"] <= 0.1 * found["activities"]
    assert total["idle"] <= 0.1 * total["reasons"]


def test_a_pump_without_a_meter_that_is_expected_to_rest_most_of_the_time_is_not_said_to_heat():
    site = SITES["temperatures"]()
    loop, tick = next(closed_loop(site, date(2017, 2, 9), 1, seed=3, meters=()))
    states = (replace(tick.report.state, heat=Heat(kw, space_kw=kw), guard=()) for kw in (0.5, 1.5))
    assert [why(loop.model, state) for state in states] == [  # its least heat is 2 kW
        "Probably letting the rooms coast.",
        "Probably heating the rooms in bursts.",
    ]
