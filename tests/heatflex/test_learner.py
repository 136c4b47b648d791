"""The daemon's learner with its real file and process, and the change of values under control."""

import sqlite3
import sys
from contextlib import closing, contextmanager
from dataclasses import replace
from datetime import timedelta

import pytest

from controller.learning import quantities as q
from controller.learning.adoption import Verdict, basis_of
from controller.learning.handover import may_change
from controller.memory import Memory
from controller.plant.situation import Heat
from drivers.state.learning_log import MOST_ROWS, LearningLog, LearningReader
from heatflex.daemon.learned_control import LearnedControl
from heatflex.daemon.learner import Learner
from heatflex.daemon.refit import Refit
from heatflex.sites import load_site
from tests.support.bench import Workbench
from tests.support.brokers import wait_for
from tests.support.cases import MIDNIGHT
from tests.support.learning import BARE, state_at, stored, tank_samples

WRONG = ("building.design_load_kw=4", "learning.nightly=true")
NINTH_DAY = MIDNIGHT + timedelta(8)
READINGS = {"tank_c": 50.0, "outdoor_c": 5.0}
KNOWN = Workbench().observations.known


@contextmanager
def learning(file, *overrides, refit=None):
    with closing(Learner(load_site("trieste", overrides), file, refit)) as learner:
        learner.open()
        yield learner


def pass_the_hour(learner):
    for minute in (179, 181):
        learner.see(state_at(minute, READINGS, NINTH_DAY), KNOWN)


def outcome(file):
    return wait_for(LearningReader(file).last_night, seconds=300)[1]


def adopt(file, values, time=NINTH_DAY):
    with closing(LearningLog(file)) as log:
        log.adopt(time.timestamp(), Verdict("adopt", "", values), basis_of(load_site("trieste", WRONG)))


def test_a_nights_fit_is_adopted_survives_a_restart_and_is_dropped_when_its_basis_changes(tmp_path):
    file = stored(tmp_path, tank_samples())
    with learning(file, *WRONG) as learner:
        pass_the_hour(learner)
        assert outcome(file).startswith("adopted")
        assert wait_for(lambda: learner.values)[q.DESIGN_LOAD] == pytest.approx(6, rel=0.02)
    for overrides, values in (
        (WRONG, learner.values),
        (WRONG[:1], {}),
        ((*WRONG, "tariff.spot_factor=2"), learner.values),
        ((*WRONG, "tank.volume_l=750"), {}),
        (WRONG, {}),
    ):
        with learning(file, *overrides) as restarted:
            assert restarted.values == values
    assert LearningReader(file).adoptions()[0].ended == "dropped: tank.volume_l was changed in the site file"


def test_it_goes_back_by_itself_to_the_fit_before(tmp_path):
    file = stored(tmp_path, tank_samples())
    adopt(file, {q.DESIGN_LOAD: 6.0}, MIDNIGHT)
    adopt(file, {q.DESIGN_LOAD: 7.5}, MIDNIGHT + timedelta(4))
    with learning(file, *WRONG) as learner:
        assert learner.values == {q.DESIGN_LOAD: 7.5}
        pass_the_hour(learner)
        assert outcome(file).startswith("went back")
        wait_for(lambda: learner.values == {q.DESIGN_LOAD: 6.0})


@pytest.mark.parametrize(
    ("program", "deadline_s", "told"),
    [
        ("import time; time.sleep(600)", 0.2, "was stopped after 0.2 s"),
        ("import os; os._exit(9)", 300, "failed: its process ended with 9"),
        ("raise MemoryError", 300, "failed: MemoryError"),
        ("print('nonsense')", 300, "failed: its process ended with 0"),
    ],
    ids=["hangs", "dies", "raises", "babbles"],
)
def test_a_fit_that_fails_is_reported_and_changes_nothing(tmp_path, program, deadline_s, told):
    adopt(file := stored(tmp_path, []), {q.DESIGN_LOAD: 6.0})
    with learning(file, *WRONG, refit=Refit(("-c", program), deadline_s)) as learner:
        pass_the_hour(learner)
        assert outcome(file) == told
        assert (learner.problem, learner.values) == (f"the nightly fit {told}", {q.DESIGN_LOAD: 6.0})


@pytest.mark.skipif(sys.platform != "linux", reason="it looks for the process in /proc")
def test_stopping_ends_a_running_fit_and_keeps_the_samples_seen_meanwhile(tmp_path):
    file, sign = stored(tmp_path, []), tmp_path / "pid"
    program = f"import os, time; os.symlink(f'/proc/{{os.getpid()}}', {str(sign)!r}); time.sleep(600)"
    with learning(file, *WRONG, refit=Refit(("-c", program))) as learner:
        pass_the_hour(learner)
        wait_for(sign.exists, seconds=120)
        for minute in (195, 210):
            learner.see(state_at(minute, READINGS, NINTH_DAY), KNOWN)
    wait_for(lambda: not sign.exists())
    wait_for(lambda: len(LearningReader(file).samples(0, 2e9)) == 3)


def test_samples_are_written_once_an_hour_and_no_fit_runs_unless_asked_for(tmp_path):
    file = stored(tmp_path, [])
    with learning(file, refit=Refit(("-c", "raise SystemExit(1)"))) as learner:
        for minute in range(150, 211, 5):
            assert LearningReader(file).samples(0, 2e9) == []
            learner.see(state_at(minute, READINGS, NINTH_DAY), KNOWN)
        assert len(wait_for(lambda: LearningReader(file).samples(0, 2e9))) == 4
    assert LearningReader(file).last_night() is None


def test_the_file_keeps_only_the_newest_samples(tmp_path, monkeypatch):
    monkeypatch.setitem(MOST_ROWS, "samples", 50)
    samples = tank_samples(days=1)
    assert LearningReader(stored(tmp_path, samples)).samples(0, 2e9) == samples[-50:]


def test_a_damaged_file_or_a_spoilt_fit_leaves_the_earlier_values(tmp_path):
    file = stored(tmp_path, [])
    for values in ({q.DESIGN_LOAD: 6.0}, {q.DESIGN_LOAD: -1.0}, {"mqtt.port": 1.0}, {q.DESIGN_LOAD: 7.0}):
        adopt(file, values)
    with closing(sqlite3.connect(file)) as database, database:
        database.execute("UPDATE fits SET json = '{\"values' WHERE number = 4")
    with learning(file, *WRONG) as learner:
        assert learner.values == {q.DESIGN_LOAD: 6.0}
    (other := tmp_path / "other.sqlite3").write_bytes(b"not a database" * 100)
    with learning(other, *WRONG) as learner:
        assert (learner.values, "was damaged" in learner.problem) == ({}, True)


class Controlled(Workbench):
    def __init__(self, *overrides, **options):
        super().__init__(*overrides, "controller.solve_deadline_seconds=120", **options)
        self.control = LearnedControl(self.model.site, {}, self.devices)
        self.control.start(timedelta(minutes=30), Memory())

    def step(self, minutes=0, values=(), **readings):
        self.cycle = self.control.cycle
        state = super().step(minutes, **readings)
        self.control.follow(dict(values), state)
        return state


def test_new_values_wait_until_an_accepted_offer_is_delivered_and_leave_no_gap():
    bench, learned = Controlled("controller.horizon_hours=8"), {q.DESIGN_LOAD: 3.0}
    bench.step(**READINGS)
    offer = next(o for o in bench.book.offers if o.direction == "reduce" and o.start > bench.now)
    bench.observations.accept_offer(offer.id)
    bench.step(1, learned, **READINGS)
    assert bench.report.results[0]["status"] == "accepted"
    while bench.now < offer.end:
        assert bench.plan.forecast.demand_kw[0] == pytest.approx(6 * 15 / 21.1)
        bench.step(30, learned, tank_c=50 + bench.now.hour / 10, outdoor_c=5)
    (delivery,) = bench.report.results
    assert delivery["id"] == offer.id
    before = bench.control.cycle.memory
    state = bench.step(1, learned, tank_c=50, outdoor_c=5)
    assert bench.plan.forecast.demand_kw[0] == pytest.approx(3 * 15 / 21.1)
    assert (state.level, state.account.cost, bench.setpoint is None) == ("plan", before.account.cost, False)
    assert state.pump.starts >= before.pump.starts > 0


def test_the_estimate_of_the_mass_is_kept_and_the_bias_starts_afresh():
    bench = Controlled(*BARE, "controller.horizon_hours=4", site="home")
    bench.step(room_c=21, outdoor_c=5)
    before = bench.step(10, {q.DESIGN_LOAD: 5.0}, room_c=21.3, outdoor_c=5).estimates.estimate
    assert before.bias_kw > 0
    assert bench.control.cycle.memory.estimates.estimate == replace(before, bias_kw=0.0)


@pytest.mark.parametrize(
    "busy",
    [{"level": "thermostat"}, {"heat": Heat(8, cylinder_kw=8)}, {"readings": {"cylinder_c": 61.0}}],
    ids=["degraded", "hot water", "legionella"],
)
def test_new_values_wait_up_to_an_hour_for_a_calm_moment(busy):
    site, state = load_site("home"), replace(state_at(0, {}), **busy)
    assert [may_change(site, state, Memory(), timedelta(minutes=m)) for m in (59, 60)] == [False, True]
