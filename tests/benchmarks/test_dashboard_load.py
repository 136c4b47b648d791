"""What the dashboard costs the daemon: memory while it is watched, and processor time under a flood."""

import os
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from drivers.mqtt.embedded import free_port
from tests.support.brokers import is_listening, wait_for
from tests.support.dashboard import client
from tests.support.endurance import memory_mib
from tests.support.history import Victoria, needs_victoria
from tests.support.processes import feed

pytestmark = pytest.mark.benchmark

DOCUMENTS = [f"api/{name}" for name in ("state", "plan", "offers", "timeline", "deliveries", "savings")]
RUNS = {
    "trieste": ("--speed=3000", "--hours=26"),
    "munich": ("--speed=900", "--hours=6"),
    "home": ("--speed=60", "--hours=1"),
}
CASES = [
    (site, *case)
    for site in ("trieste", "munich")
    for case in ((False, "active"), (True, "active"), (True, "shadow"))
]


@needs_victoria
@pytest.mark.parametrize(("site", "dashboard", "mode"), [*CASES, ("home", True, "active")])
def test_memory_stays_within_120_mib_without_it_and_150_with_it(lab, tmp_path, site, dashboard, mode):
    port = free_port()
    with Victoria(tmp_path) as history, client(f"http://127.0.0.1:{port}/") as web:
        settings = [f"dashboard={{enabled: {dashboard}, port: {port}}}", f"mode={mode}"]
        settings += [f"influx.url={history.start().url}", "demand_response.enabled=true"]
        daemon = lab.start("run", "--clock=plant", site=site, settings=settings)
        wait_for(lambda: "waiting for the time" in daemon.output)
        plant = lab.start("plant", *RUNS[site], "--start=2017-02-18T04:00:00+01:00", site=site)
        while plant.process.poll() is None:
            for path in ("static/plotly.min.js", "metrics", *DOCUMENTS) * dashboard:
                web.get(path).raise_for_status()
            time.sleep(1)
        peak_mib = memory_mib(daemon.process.pid, "VmHWM")
        if mode == "shadow":
            assert web.get("api/savings").json()["days"][0]["shadow_hours"] > 1
    print(f"\n{site}, {mode}, dashboard {'watched' if dashboard else 'off'}: peak {peak_mib:.1f} MiB")
    assert f"plan ({mode})" in daemon.output
    assert peak_mib <= (150 if dashboard else 120)


def processor_s(pid):
    fields = Path(f"/proc/{pid}/stat").read_text().rpartition(")")[2].split()
    return (int(fields[11]) + int(fields[12])) / os.sysconf("SC_CLK_TCK")


def test_a_flood_of_requests_gets_a_bounded_share_of_the_processor(lab, peer):
    daemon, seconds = lab.daemon(f"dashboard.port={(port := free_port())}"), 15
    wait_for(lambda: is_listening(port) and peer.last("state"))
    feed(peer)
    peer.wait("offers", lambda book: book["offers"])

    def flood(_):
        with client(f"http://127.0.0.1:{port}/") as web:
            return sum(
                web.get("api/timeline").is_success for _ in iter(lambda: time.monotonic() < until, False)
            )

    used_s, until = processor_s(daemon.process.pid), time.monotonic() + seconds
    with ThreadPoolExecutor(8) as threads:
        answered = sum(threads.map(flood, range(8)))
    share = (processor_s(daemon.process.pid) - used_s) / seconds
    print(f"\n{answered} answers in {seconds} s, for {share:.2f} of a core")
    assert answered >= 8 * seconds / 2  # as many as eight pages need, which ask every two seconds
    assert share <= 0.2 + 1 / seconds + 0.05  # its share, its burst, and control itself
    assert peer.last("state")["control"] == "mpc"
