"""Where the deployment's files are, and the tools that check them."""

import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
DEPLOY = ROOT / "deploy"
COMPOSE = DEPLOY / "compose"


def needs(tool):
    return pytest.mark.skipif(not shutil.which(tool), reason=f"{tool} is not installed")


def run(*command, **options):
    return subprocess.run(list(map(str, command)), capture_output=True, text=True, check=False, **options)


def set_up_stack(folder):
    """A copy of the compose folder after `setup.sh`, and the variables that this wrote."""
    if not (stack := folder / "deploy/compose").exists():
        shutil.copytree(COMPOSE, stack, ignore=shutil.ignore_patterns(".env", "site"))
        shutil.copy(DEPLOY / "site.yaml", stack.parent)
    result = run(stack / "setup.sh")
    assert result.returncode == 0, result.stderr
    return stack, dict(line.split("=", 1) for line in (stack / ".env").read_text().splitlines())
