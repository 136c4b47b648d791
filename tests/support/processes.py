"""The daemon and the plant as processes of their own, and inputs to feed them."""

import subprocess
from datetime import UTC, datetime, timedelta

from tests.support.commands import HEATFLEX


class Process:
    def __init__(self, log, command, **options):
        self._log = log
        with log.open("w") as output:
            self.process = subprocess.Popen(list(map(str, command)), stdout=output, stderr=output, **options)

    @property
    def output(self):
        return self._log.read_text()

    def wait(self, seconds=30):
        return self.process.wait(seconds)

    def stop(self):
        self.process.terminate()
        return self.wait()

    def kill(self):
        self.process.kill()
        self.wait()


class Lab:
    """Starts processes against one broker and one state folder, and kills what is left of them."""

    def __init__(self, folder, port):
        self.folder, self.port, self._started = folder, port, []
        self.state_dir = folder / "state"

    def start(self, command, *arguments, site="trieste", settings=(), program=HEATFLEX, **options):
        settings = [f"mqtt.port={self.port}", f"state_dir={self.state_dir}", *settings]
        line = [*program, command, site, *arguments, *(f"--set={setting}" for setting in settings)]
        self._started.append(Process(self.folder / f"{command}-{len(self._started)}.log", line, **options))
        return self._started[-1]

    def daemon(self, *settings, **options):
        return self.start("run", settings=settings, **options)

    def close(self):
        for process in self._started:
            process.kill()
            print(process.output)  # shown if the test has failed


def this_hour():
    return datetime.now(UTC).replace(minute=0, second=0, microsecond=0)


def slots(values, start=None, minutes=60):
    start, step = start or this_hour(), timedelta(minutes=minutes)
    edges = [(start + index * step).isoformat() for index in range(len(values) + 1)]
    return [{"start": edges[i], "end": edges[i + 1], "value": value} for i, value in enumerate(values)]


def feed(peer, tank_c=50.0, outdoor_c=5.0, spot=None):
    """A full set of inputs. By default the first two hours are so cheap that the pump runs."""
    peer.send("in/prices", slots(spot or [0.005] * 2 + [0.05] * 34))
    peer.send("in/weather", slots([outdoor_c] * 36))
    peer.send("in/outdoor_c", outdoor_c)
    peer.send("in/tank_c", tank_c)
