"""The sizing study against the plain MILP, and against the number of dwellings. Times are processor time."""

import json
import os
import subprocess
import sys
import time
from datetime import timedelta

import pytest

from sim_plant.sizing.milp import solve_milp
from sim_plant.sizing.population import Population
from sim_plant.sizing.result import study_dwelling
from tests.support.commands import HEATFLEX
from tests.support.sizing import ALWAYS, DAY, both_ways, settings_with, small_case

pytestmark = pytest.mark.benchmark


def timed(function, *arguments, **options):
    started = time.process_time()
    return function(*arguments, **options), time.process_time() - started


@pytest.mark.parametrize(
    ("number", "days", "relaxed"), [(1, 1, False), (2, 1, False), (3, 1, False), (1, 2, False), (1, 14, True)]
)
def test_the_search_is_fifty_times_as_fast_as_the_milp(number, days, relaxed):
    settings = settings_with()
    both_ways(*small_case(0), relaxed=True)  # both load their libraries
    dwelling = Population(DAY, DAY + timedelta(days - 1), settings.zone).dwelling(number)
    result, search_s = timed(study_dwelling, dwelling, [ALWAYS], settings)
    milp, milp_s = timed(solve_milp, dwelling, ALWAYS.requests(dwelling.timeline), settings, relaxed=relaxed)
    gap = result.cases["C"]["annual_cost"] / milp.annual_cost - 1
    kind = "MILP with free switches" if relaxed else "plain MILP"
    print(f"\n{days} d: {kind} {milp_s:.2f} s, search {search_s:.4f} s, {milp_s / search_s:.0f}x, {gap:+.4%}")
    assert abs(gap) <= 0.005
    assert milp_s >= 50 * search_s


@pytest.mark.parametrize(("count", "options"), [(24, {}), (120, {"whole_days": True})], ids=["plain", "free"])
def test_no_small_case_is_half_a_percent_off(count, options):
    pairs = (both_ways(*small_case(n, **options), relaxed=bool(options)) for n in range(count))
    gaps = sorted(abs(row["annual_cost"] / milp.annual_cost - 1) for row, milp in pairs)
    print(f"\n{count} cases: the largest gaps are {gaps[-1]:.4%} and {gaps[-2]:.4%}")
    assert gaps[-1] <= 0.005


# A process inherits its parent's peak memory, so a small one stands between pytest and the command.
MEASURE = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], stdout=subprocess.DEVNULL, check=True)
usage = resource.getrusage(resource.RUSAGE_CHILDREN)
print(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024)
"""


def study(folder, count, *options):
    """The whole command's processor seconds, and the peak MiB of its largest process."""
    out = folder / str(count)
    command = [*HEATFLEX, "study", "sizing", "--dwellings", str(count), "--out", str(out), "--json", *options]
    started, environment = time.monotonic(), {**os.environ, "XDG_CACHE_HOME": str(folder)}
    measured = subprocess.check_output([sys.executable, "-c", MEASURE, *command], env=environment)
    seconds, mib = map(float, measured.split())
    print(f"\n{count} dwellings: {seconds:.1f} s, {time.monotonic() - started:.0f} s elapsed, {mib:.0f} MiB")
    assert len(json.loads((out / "summary.json").read_text())["cases"]["C"]["dwellings"]) == count
    return seconds, mib


@pytest.mark.parametrize(
    ("few", "many", "options"),
    [(44, 445, ()), (445, 4450, ("--case", "C", "--from", str(DAY), "--to", str(DAY)))],
    ids=["a year", "a day"],
)
def test_ten_times_the_dwellings_take_ten_times_as_long_in_the_same_memory(tmp_path, few, many, options):
    (few_s, few_mib), (many_s, many_mib) = (study(tmp_path, count, *options) for count in (few, many))
    assert many_s / few_s <= 1.3 * many / few
    assert many_mib <= 1.15 * few_mib
