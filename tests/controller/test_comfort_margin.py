import pytest

from controller.core import Estimate, Estimates, RoomError
from controller.errors import InputError
from controller.estimation.margin import Conditions, MarginTracker
from controller.memory import Memory
from controller.settings.site import Site
from drivers.state.documents import DOCUMENTS
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.cases import MIDNIGHT, model_of
from tests.support.rooms import FIXED, FLOOR, HOUSE, LIGHT, run_house

KEY = "building.mass.comfort.margin_k"


def comfort_of(site):
    return site.building.mass.comfort


@pytest.mark.parametrize(("given", "adapts"), [((), True), ((f"{KEY}=auto",), True), ((FIXED,), False)])
def test_auto_reads_as_the_old_number_and_survives_being_written_out(given, adapts):
    site = load_site("home", given)
    for each in (
        site,
        Site.model_validate(site.model_dump()),
        Site.model_validate_json(site.model_dump_json()),
    ):
        assert (comfort_of(each).margin_k + 1, comfort_of(each).adapts_margin) == (1.2, adapts)


@pytest.mark.parametrize("value", ["wide", "-0.1", "2.5", "true"])
def test_a_bad_margin_is_told_what_it_may_be(value):
    with pytest.raises(InputError, match="margin_k must be auto, or a number from 0 to 2"):
        load_site("home", [f"{KEY}={value}"])


def margin_after(days, room_c, asked_kw, *settings):
    """The room stays as it is, at 0 °C outside. The house loses 250 W/K."""
    model = model_of(*HOUSE, "building.mass.loss_w_per_k=250", *settings, site="home")
    tracker = MarginTracker(model.building, comfort_of(model.site), model.site.step_s, None)
    house = Estimate(MIDNIGHT, room_c, room_c, 0.0, ())
    for _ in range(48 * days):
        tracker.update(house, house, Conditions(1800, asked_kw, 0.0, 0.0), 20.0)
    return tracker.margin_k


def test_the_margin_starts_at_two_tenths_and_keeps_to_its_limits():
    assert margin_after(0, 20.0, 5.0) == 0.2
    assert margin_after(5, 20.0, 5.0) == 0.05  # foreseen exactly
    assert margin_after(5, 20.0, 2.0) == 0.05  # warmer than foreseen
    assert margin_after(5, 19.5, 8.0) == 1.0  # a third of the band
    assert margin_after(5, 19.5, 8.0, "building.mass.comfort.max_c=20.9") == 0.3
    assert margin_after(5, 19.5, 8.0, f"{KEY}=0.1") == 0.1


def test_a_room_far_above_its_lower_edge_tells_nothing_of_the_margin():
    assert margin_after(5, 22.0, 8.0) == 0.2


def test_a_stored_error_sets_the_plan_and_the_state_unless_the_owner_has_set_a_margin():
    codec = DOCUMENTS["home"]
    stored = codec.loads(codec.dumps(Estimates(room_error=RoomError(0.2, 40.0))).encode())
    for settings, margin_k in (((), 0.7), ((FIXED,), 0.2)):
        house = Workbench(*HOUSE, "controller.horizon_hours=4", *settings, site="home")
        house.restart(Memory(estimates=stored))
        assert house.step(room_c=20.7, outdoor_c=5).to_json()["comfort_margin_k"] == margin_k
        assert house.plan.columns["room_c"].min() >= 20 + margin_k - 1e-3


@pytest.mark.slow
@pytest.mark.parametrize("emitters", [(), FLOOR], ids=["radiators", "floor"])
def test_a_true_model_saves_by_a_smaller_margin_at_no_discomfort(emitters):
    auto, fixed = run_house(*emitters, days=2), run_house(*emitters, FIXED, days=2)
    assert auto.cost < fixed.cost
    assert auto.flows.discomfort_kelvin_hours < 0.01


@pytest.mark.slow
@pytest.mark.parametrize(("house", "loss"), [(FLOOR, 325), (LIGHT, 600)], ids=["floor", "light"])
def test_a_wrong_model_gets_a_wider_margin_and_less_discomfort(house, loss):
    given = {"days": 2, "plant": "realistic", "truth": [f"building.mass.loss_w_per_k={loss}"]}
    auto, fixed = run_house(*house, **given), run_house(*house, FIXED, **given)
    assert auto.states[-1].estimates.margin_k > 0.2
    assert auto.flows.discomfort_kelvin_hours < fixed.flows.discomfort_kelvin_hours
