import pytest

from tests.support.offer_trials import run_trials


@pytest.mark.parametrize(
    ("preset", "count"),
    [
        ("trieste", 12),
        pytest.param("trieste", 200, marks=pytest.mark.slow),
        pytest.param("munich", 25, marks=pytest.mark.slow),
    ],
)
def test_accepted_offers_are_delivered_on_the_ideal_plant_at_their_cost(preset, count):
    trials = run_trials(preset, count, surprises=False)
    assert [trial.offer.id for trial in trials if not (trial.delivered and trial.priced)] == []
