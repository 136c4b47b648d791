"""What has been learned of a pump is still in force after an upgrade."""

from contextlib import closing

from controller.estimation.answer import AnswerLearner
from controller.plant.model import PlantModel
from drivers.state.store import StateStore
from tests.formats.test_stored_formats import restored
from tests.support.answers import on_sg_ready


def test_a_state_file_of_format_2_keeps_the_pumps_answer(tmp_path):
    with closing(StateStore(restored(tmp_path, "state-answer-2.sql"))) as store:
        stored = store.load()[1].estimates
        assert store.problem is None
    assert {"boost_room_k", "cylinder_off_c"} <= stored.answer.keys()
    assert AnswerLearner(PlantModel(on_sg_ready()), stored).noted_in(stored) == stored
