"""The package installs outside the checkout, and runs there."""

import json
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, cwd):
    result = subprocess.run(list(map(str, command)), cwd=cwd, capture_output=True, text=True, check=False)
    assert result.returncode == 0, result.stderr
    return result.stdout


@pytest.mark.slow
@pytest.mark.skipif(
    not shutil.which("git") or not (ROOT / ".git").exists(), reason="this is not a git checkout"
)
def test_a_wheel_and_a_git_url_each_install_and_replay(tmp_path):
    run("git", "clone", "--quiet", ROOT, "clone", cwd=tmp_path)
    run(sys.executable, "-m", "build", "--wheel", "--outdir", "dist", "clone", cwd=tmp_path)
    run(sys.executable, "-m", "venv", "venv", cwd=tmp_path)
    pip, heatflex = tmp_path / "venv/bin/pip", tmp_path / "venv/bin/heatflex"
    device = "--set=heat_pump.device={profile: sg-ready-shelly, parameters: {topic: pump}}"
    for source in (next((tmp_path / "dist").glob("*.whl")), f"git+{(tmp_path / 'clone').as_uri()}"):
        run(pip, "install", "--quiet", "--constraint", ROOT / "constraints.txt", source, cwd=tmp_path)
        for more in ([], [device]):
            day = "--from=2017-02-01", "--to=2017-02-01", "--out=out"
            assert json.loads(run(heatflex, "replay", *day, *more, "--json", cwd=tmp_path))["steps"] == 24
        demo = subprocess.run([heatflex, "demo"], capture_output=True, text=True, check=False, timeout=60)
        assert (demo.returncode, 'needs the extra "demo"' in demo.stderr) == (2, True)
        run(pip, "uninstall", "--yes", "heatflex", cwd=tmp_path)
