"""Runs the installed command as a user would."""

import json
import subprocess
import sys

HEATFLEX = [sys.executable, "-m", "heatflex"]


def heatflex(*arguments, **options):
    command = [*HEATFLEX, *map(str, arguments)]
    return subprocess.run(command, capture_output=True, text=True, timeout=600, check=False, **options)


def heatflex_json(*arguments, **options):
    result = heatflex(*arguments, "--json", **options)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)
