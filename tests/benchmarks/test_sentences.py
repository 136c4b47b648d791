"""How often the sentence disagrees with the plant, or names a cause that changes nothing in the plan."""

from collections import Counter
from datetime import date

import pytest

from sim_plant.plant.fittings import METERS
from tests.support.sentences import SITES, audit, closed_loop

pytestmark = pytest.mark.benchmark

# The first day, and the plant's meters.
RUNS = ((date(2017, 1, 10), METERS), (date(2017, 3, 14), METERS), (date(2016, 11, 22), ()))


@pytest.mark.parametrize("name", SITES)
def test_the_sentence_is_true(name):
    site, total = SITES[name](), Counter()
    hours, every = (48, 1) if site.controller.step_minutes == 60 else (24, 3)
    for seed, (day, meters) in enumerate(RUNS, 7):
        found = audit(site, closed_loop(site, day, hours, seed, meters=meters), every)
        print(f"\n{name}, {day}, {'meters' if meters else 'no meters'}: {dict(found)}", end="")
        total += found
        if meters:
            assert found["disagree"] <= 0.1 * found["activities"]
    print(f"\n{name}: {total['idle']} of {total['reasons']} reasons change nothing")
    assert total["reasons"] >= 10
    assert total["idle"] <= 0.1 * total["reasons"]
