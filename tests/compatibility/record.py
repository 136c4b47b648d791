"""Records what this tree offers: `python -m tests.compatibility.record RELEASE [PART ...]`.

Run it for a release, once the tests pass, so that what was added is kept too. Never run it to fix a test.
"""

import json
import sys
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory

from tests.compatibility import facts, folders
from tests.compatibility.cases import CASES
from tests.compatibility.documents import documents
from tests.compatibility.interfaces import INTERFACES
from tests.compatibility.outputs import DAEMON_CASES, outputs
from tests.support.brokers import Mosquitto
from tests.support.commands import heatflex
from tests.support.processes import Lab


@contextmanager
def _lab():
    with (
        TemporaryDirectory() as folder,
        Mosquitto(Path(folder)) as broker,
        closing(Lab(Path(folder), broker.port)) as lab,
    ):
        yield lab


def _run(*arguments):
    result = heatflex(*arguments)
    return result.returncode, result.stdout, result.stderr


def _write(release, name, by_case):
    facts.write(name, by_case, f"What heatflex {release} offers, written by record.py. Never edit it.")


def _interfaces(release):
    _write(release, "interfaces", {name: find() for name, find in INTERFACES.items()})


def _documents(release):
    types, files = {}, {}
    for name, case in CASES.items():
        with TemporaryDirectory() as folder:
            types[name], files[name] = documents(case, Path(folder), _run)
    _write(release, "documents", types)
    _write(release, "files", files)


def _outputs(release):
    types, names = {}, {}
    for name, case in DAEMON_CASES.items():
        with _lab() as lab:
            types[name], names[name] = outputs(lab, case)
    _write(release, "payloads", types)
    _write(release, "names", names)


def _folders(release):
    heading = f"Written by the daemon of heatflex {release} on synthetic inputs. Never edit it."
    for name, case in folders.STORED_CASES.items():
        target = folders.FORMATS / f"folder-{name}-{release}"
        with _lab() as lab:
            shown = folders.write_folder(lab, case, target, heading)
        with _lab() as lab:
            shown["expected_draws_kw"] = folders.expected_draws_kw(
                folders.carry_on(lab, case, target)["plan"]
            )
        lines = (f"  {json.dumps(key)}: {json.dumps(value)}" for key, value in shown.items())
        (target / "published.json").write_text("{\n" + ",\n".join(lines) + "\n}\n")


_PARTS = {"interfaces": _interfaces, "documents": _documents, "outputs": _outputs, "folders": _folders}

if __name__ == "__main__":
    for part in sys.argv[2:] or _PARTS:
        _PARTS[part](sys.argv[1])
