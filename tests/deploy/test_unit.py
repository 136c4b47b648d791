"""The systemd unit, as far as it can be checked without starting it."""

import os
import re
import signal
import sys
from pathlib import Path

import pytest

from drivers.mqtt.embedded import free_port
from tests.support.commands import HEATFLEX
from tests.support.dashboard import client
from tests.support.deployment import DEPLOY, needs, run
from tests.support.processes import feed

pytestmark = needs("systemd-analyze")

UNIT = (DEPLOY / "heatflex.service").read_text()


@pytest.fixture
def unit(tmp_path):
    (path := tmp_path / "heatflex.service").write_text(UNIT.replace("/opt/heatflex/current", sys.prefix))
    return path


def calls_in(name):
    if not name.startswith("@"):
        return {name}
    listed = re.findall(r"^ +(@?[\w-]+)$", run("systemd-analyze", "syscall-filter", name).stdout, re.M)
    return set().union(*map(calls_in, listed))


def test_the_unit_verifies_without_a_remark(unit):
    result = run("systemd-analyze", "verify", unit)
    assert result.returncode == 0, result.stderr
    assert "heatflex" not in result.stdout + result.stderr


def test_the_sandbox_leaves_an_exposure_of_at_most_two_in_ten(unit):
    result = run("systemd-analyze", "security", "--offline=true", "--threshold=20", unit)
    assert result.returncode == 0, result.stdout + result.stderr


@pytest.mark.slow
@needs("strace")
def test_the_daemon_makes_only_system_calls_that_the_unit_allows(lab, peer, tmp_path):
    trace, port = tmp_path / "trace", free_port()
    program = ["strace", "-f", "-o", trace, *HEATFLEX]
    tracer = lab.daemon(f"dashboard.port={port}", program=program, start_new_session=True)
    try:
        peer.wait("state", seconds=120)
        feed(peer)
        peer.wait("offers", lambda book: book["offers"], seconds=120)
        with client(f"http://127.0.0.1:{port}/") as web:
            assert all(web.get(path, timeout=120).is_success for path in ("", "api/timeline", "api/savings"))
            assert web.post("api/set/boost", json="on").is_success
        os.kill(int(Path(trace).read_text().split(maxsplit=1)[0]), signal.SIGTERM)
        assert tracer.wait() == 0
    finally:
        if tracer.process.poll() is None:
            os.killpg(tracer.process.pid, signal.SIGKILL)

    text, allowed = trace.read_text(), set()
    for without, name in re.findall(r"^SystemCallFilter=(~?)(\S+)$", UNIT, re.M):
        allowed = allowed - calls_in(name) if without else allowed | calls_in(name)
    assert "nlpsol_ipopt" in text
    # SQLite calls fchown only as root, which the service is not.
    assert set(re.findall(r"^\d+ +(\w+)\(", text, re.M)) - {"fchown"} <= allowed
    families = re.search(r"RestrictAddressFamilies=(.*)", UNIT)[1].split()
    # The C library asks the kernel for its addresses to sort a name's, and does without if refused.
    assert set(re.findall(r" socket\((\w+)", text)) - {"AF_NETLINK"} <= set(families)
