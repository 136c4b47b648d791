"""How much a day of control writes to the card. Run it with -s to see the figures."""

import re
from contextlib import closing
from datetime import timedelta
from pathlib import Path

import pytest

from drivers.state import store as store_module
from drivers.state.store import StateStore
from tests.support.household import Household

COUNTERS = Path("/proc/thread-self/io")


def written_bytes():
    return int(re.search(r"wchar: (\d+)", COUNTERS.read_text())[1])


@pytest.mark.slow
@pytest.mark.skipif(not COUNTERS.exists(), reason="this system does not count a thread's writes")
@pytest.mark.parametrize("step_minutes", [60, 15])
def test_a_day_takes_a_few_hundred_transactions_and_a_few_mib(tmp_path, monkeypatch, step_minutes):
    home = Household(f"controller.step_minutes={step_minutes}", tick=timedelta(minutes=1))
    monkeypatch.setattr(store_module, "uptime_s", lambda: home.now.timestamp())
    with closing(StateStore(tmp_path / "site.sqlite3")) as store:
        for _ in range(3):
            writes, written = store.writes, written_bytes()
            for _ in range(24 * 60):
                report = home.step()
                store.save(*home.state, report)
        writes, written = store.writes - writes, written_bytes() - written
        assert len(store.steps()) == 3 * 24 * 60 // step_minutes - 1
    print(f"\n{step_minutes}-minute steps: {writes} transactions and {written / 2**20:.1f} MiB a day")
    assert writes <= 300
    assert 0 < written <= 12 * 2**20
