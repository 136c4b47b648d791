import os
import sys
from contextlib import closing
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from hypothesis import settings

from drivers.mqtt.embedded import embedded_broker, free_port
from drivers.web.client import Client
from heatflex.cli.main import main
from tests.support.brokers import MOSQUITTO, Mosquitto, Peer
from tests.support.processes import Lab

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=60, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def test_data():
    folder = os.environ.get("HEATFLEX_TEST_DATA")
    if not folder:
        pytest.skip("HEATFLEX_TEST_DATA does not name the folder of real weather and prices")
    return Path(folder).resolve()


@pytest.fixture
def broker_port(tmp_path):
    """Mosquitto where it is installed, and else the embedded broker."""
    if MOSQUITTO:
        with Mosquitto(tmp_path) as broker:
            yield broker.port
    else:
        with embedded_broker(port := free_port()):
            yield port


@pytest.fixture
def peer(broker_port):
    with Peer(broker_port) as client:
        yield client


@pytest.fixture
def lab(tmp_path, broker_port):
    with closing(Lab(tmp_path, broker_port)) as started:
        yield started


@pytest.fixture(autouse=True)
def unfinished(monkeypatch, tmp_path_factory):
    """The folder of unfinished work, apart from the user's."""
    monkeypatch.setenv("PIP_CACHE_DIR", os.environ.get("PIP_CACHE_DIR", str(Path.home() / ".cache" / "pip")))
    monkeypatch.setenv("XDG_CACHE_HOME", str(folder := tmp_path_factory.mktemp("cache")))
    return folder / "heatflex" / "unfinished"


@pytest.fixture(autouse=True)
def at_home(monkeypatch, unfinished):
    """No test reads the user's own records or token, or sends a request beyond this machine."""
    monkeypatch.setenv("XDG_STATE_HOME", str(unfinished.parents[1] / "state"))
    for variable in ("STATE_DIRECTORY", "HEATFLEX_PRICES_TOKEN"):
        monkeypatch.delenv(variable, raising=False)
    send = Client.send

    def send_locally(client, url, *arguments, **named):
        if urlsplit(url).hostname not in ("127.0.0.1", "::1", "localhost"):
            pytest.fail(f"a request to {url}: give the feed the url of a simulator")
        return send(client, url, *arguments, **named)

    monkeypatch.setattr(Client, "send", send_locally)


@pytest.fixture
def run(monkeypatch, capsys):
    """The command in this process, which saves its start-up: exit code, output and remarks."""

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["heatflex", *map(str, arguments)])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, *capsys.readouterr()

    return run
