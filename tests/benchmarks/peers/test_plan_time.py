"""Processor time for one plan. The planners take turns on the same problems."""

from statistics import median

import pytest

from tests.support.peers.answers import Heatflex
from tests.support.peers.emhass import FIXED_COP, TANKS_COP, Emhass
from tests.support.peers.published import DEFAULTS, TUNED, PublishedMethod
from tests.support.peers.season import RUN_TIMES, model_for
from tests.support.peers.tables import milliseconds, print_table

pytestmark = pytest.mark.benchmark

HEADER = ["steps", "planner", "plans", "first, ms", "median, ms", "worst, ms", "times heatflex's"]
COLD, WARM = "IPOPT, cold", "IPOPT, tuned, warm"


def timed(planners, pairs):
    """By planner: the first plan's seconds, which include its build, and those of the later ones."""
    seconds = {name: [] for name in planners}
    for pair in pairs:
        for name, planner in planners.items():
            answers = [planner.plan(problem) for problem in pair]
            assert name != "heatflex" or all(answer.solved for answer in answers)
            seconds[name] += [answer.seconds for answer in answers]
    # Only the second of a pair has an earlier plan to start from, and the first such call builds its solver.
    return {name: (s[0], s[3::2] if name == WARM else s[1:]) for name, s in seconds.items()}


def compared(title, by_steps):
    """Prints the table, and gives each median as a multiple of heatflex's."""
    ratios, rows = {}, []
    for steps, seconds in by_steps.items():
        for name, (first, later) in seconds.items():
            ratios[steps, name] = ratio = median(later) / median(seconds["heatflex"][1])
            times = map(milliseconds, (first, median(later), max(later)))
            rows.append([steps, name, len(later), *times, f"{ratio:.1f}"])
    print_table(title, HEADER, rows)
    return ratios


def test_a_plan_is_10_times_faster_than_one_cold_ipopt_call_at_24_steps_and_20_times_at_96(season):
    seconds = {}
    for steps, pairs in ((24, 24), (96, 8), (192, 3)):
        planners = {
            "heatflex": Heatflex(model := model_for(steps)),
            COLD: PublishedMethod(DEFAULTS),
            "IPOPT, tuned, cold": PublishedMethod(TUNED),
            WARM: PublishedMethod(TUNED, warm=True),
        }
        seconds[steps] = timed(planners, season.pairs(model, pairs))
    ratios = compared("Against the published method", seconds)
    assert ratios[24, COLD] >= 10
    assert ratios[96, COLD] >= 20


def test_with_run_times_a_plan_of_96_steps_is_20_times_faster_than_emhass(season, emhass):
    seconds = {}
    for steps, pairs in ((24, 6), (96, 8), (192, 3)):
        planners = {
            "heatflex": Heatflex(model := model_for(steps, *RUN_TIMES)),
            "EMHASS, fixed COP": Emhass(emhass, FIXED_COP),
            "EMHASS, tank's COP": Emhass(emhass, TANKS_COP),
        }
        seconds[steps] = timed(planners, season.pairs(model, pairs))
    ratios = compared("Against EMHASS, with run times of 1 h", seconds)
    assert min(ratios[96, "EMHASS, fixed COP"], ratios[96, "EMHASS, tank's COP"]) >= 20


def test_time_grows_linearly_with_the_horizon(season):
    planners = {steps: Heatflex(model_for(steps)) for steps in (48, 96, 192)}
    seconds = {steps: [] for steps in planners}
    for midnight in season.midnights(25):
        for steps, planner in planners.items():
            seconds[steps].append(planner.plan(season.problem(model_for(steps), midnight, 47.0)).seconds)
    per_step = {steps: median(taken[1:]) / steps for steps, taken in seconds.items()}
    rows = [[steps, milliseconds(steps * each), f"{1e6 * each:.0f}"] for steps, each in per_step.items()]
    print_table("By horizon, in steps of 15 minutes", ["steps", "median, ms", "for each step, µs"], rows)
    assert max(per_step.values()) <= 1.25 * per_step[48]
