"""What a program takes to start and to install."""

import json
import re
import subprocess
from importlib.metadata import distributions
from pathlib import Path

from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

_MEASURED = """
import atexit, json, runpy, sys, time

def report():
    print(json.dumps([time.process_time(), open("/proc/self/status").read()]), file=sys.stderr)

atexit.register(report)
del sys.argv[0]
(runpy.run_path if sys.argv[0].endswith(".py") else runpy.run_module)(sys.argv[0], run_name="__main__")
"""


def measured_run(python, program, *arguments, **options):
    """A new process's seconds of processor time, its peak resident MiB, and its output."""
    command = [python, "-c", _MEASURED, program, *map(str, arguments)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=True, **options)
    seconds, status = json.loads(done.stderr.splitlines()[-1])
    return seconds, int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024, done.stdout


def installed_mib(environment, name, *sources):
    """On disk: the package, all that it needs without extras, and the `sources` of an editable one."""
    folders = [str(folder) for folder in Path(environment).glob("lib/python*/site-packages")]
    installed = {canonicalize_name(found.name): found for found in distributions(path=folders)}
    files = {path for source in sources for path in source.rglob("*")}
    waiting, seen = [(name, "")], set()
    while waiting:
        if (wanted := waiting.pop()) in seen:
            continue
        seen.add(wanted)
        package = installed[canonicalize_name(wanted[0])]
        files.update(Path(file.locate()) for file in package.files)
        for needed in map(Requirement, package.requires or ()):
            if not needed.marker or needed.marker.evaluate({"extra": wanted[1]}):
                waiting += [(needed.name, extra) for extra in ("", *needed.extras)]
    return sum(file.stat().st_blocks for file in files if file.is_file()) * 512 / 2**20
