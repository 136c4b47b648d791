"""The install script, under a prefix."""

import os
import shutil

import pytest

from heatflex.sites import load_site
from tests.support.deployment import DEPLOY, ROOT, needs, run
from tests.support.processes import feed

SOURCES = ("pyproject.toml", "constraints.txt", "README.md", "controller", "drivers", "heatflex", "sim_plant")


def script(path, line):
    path.write_text(f"#!/bin/sh\n{line}\n")
    path.chmod(0o755)
    return str(path)


@needs("shellcheck")
def test_every_script_passes_shellcheck():
    result = run("shellcheck", ROOT / ".ci/run", *DEPLOY.rglob("*.sh"))
    assert result.returncode == 0, result.stdout


@pytest.mark.parametrize(
    ("tool", "answer", "message"), [("getconf", "32", "is 32-bit"), ("python3", "3.9.2", "is Python 3.9.2")]
)
def test_an_unfit_machine_is_told_why_before_anything_is_written(tmp_path, tool, answer, message):
    script(tmp_path / tool, f"echo {answer}")
    environment = {"PATH": f"{tmp_path}:{os.environ['PATH']}"}
    result = run(DEPLOY / "install.sh", "--prefix", tmp_path / "root", env=environment)
    assert result.returncode == 2
    assert message in result.stderr
    assert not (tmp_path / "root").exists()


@pytest.mark.slow
def test_it_installs_a_working_daemon_and_upgrades_without_touching_the_site(tmp_path, lab, peer):
    root, checkout, calls = tmp_path / "root", tmp_path / "checkout", tmp_path / "calls"
    checkout.mkdir()
    assert run("cp", "-r", *SOURCES, "deploy", checkout, cwd=ROOT).returncode == 0
    environment = {**os.environ, "SYSTEMCTL": script(tmp_path / "systemctl", f'echo "$*" >>{calls}')}
    site, current = root / "etc/heatflex/site.yaml", root / "opt/heatflex/current"

    def install(status=0):
        calls.write_text("")
        result = run(checkout / "deploy/install.sh", "--prefix", root, env=environment, timeout=900)
        assert result.returncode == status, result.stderr
        return calls.read_text().splitlines()

    assert install() == ["daemon-reload", "enable --now heatflex"]
    assert load_site(site).mode == "shadow"
    assert (site.parent / "secrets.env").stat().st_mode & 0o777 == 0o600
    assert not (checkout / "build").exists()
    if shutil.which("systemd-analyze"):
        assert run("systemd-analyze", "verify", root / "etc/systemd/system/heatflex.service").returncode == 0

    daemon = lab.daemon("site.id=trieste", site=site, program=[current / "bin/heatflex"], cwd=tmp_path)
    peer.wait("state")
    feed(peer)
    assert peer.wait("state", lambda state: state["control"] == "mpc")["mode"] == "shadow"
    assert daemon.stop() == 0

    site.write_text(edited := site.read_text().replace("mode: shadow", "mode: active"))
    first = current.resolve()
    assert (install(), current.resolve(), site.read_text()) == ([], first, edited)

    with (checkout / "heatflex/__init__.py").open("a") as source:
        source.write("# a later release\n")
    site.write_text(f"{edited}no_such_key: 1\n")
    assert (install(status=2), current.resolve()) == ([], first)
    site.write_text(edited)
    assert (install(), site.read_text()) == (["try-restart heatflex"], edited)
    assert current.resolve() != first
    assert (first / "bin/heatflex").exists()
    shutil.rmtree(root)  # two environments are large
