"""However much arrives, a cycle has only so much to parse."""

from types import SimpleNamespace

import pytest

from controller.estimation.observations import Observations
from drivers.mqtt import inbox as inbox_module
from drivers.mqtt.inbox import Inbox
from drivers.mqtt.inputs import Route
from heatflex.sites import load_site
from tests.support.cases import MIDNIGHT


@pytest.fixture
def cycle(monkeypatch):
    """Delivers payloads, lets two seconds pass, and returns those that a cycle then parses."""
    listeners, parsed, clock = [], [], SimpleNamespace(seconds=0.0)
    monkeypatch.setattr(inbox_module, "uptime_s", lambda: clock.seconds)
    link = SimpleNamespace(listen=lambda _, listener: listeners.append(listener))
    route = Route("prices", "topic", lambda _, message: parsed.append(message.payload), 4)
    inbox, observations = Inbox(link, [route], lambda: None), Observations(load_site("trieste"))

    def run(*payloads):
        for payload in payloads:
            for listener in listeners:
                listener(payload, False)
        clock.seconds += 2
        parsed.clear()
        inbox.drain(observations, MIDNIGHT, 1.0)
        return list(parsed)

    return run


def test_of_many_small_messages_only_the_newest_are_parsed(cycle):
    assert cycle(*(b"%d" % n for n in range(10_000))) == [b"9996", b"9997", b"9998", b"9999"]


def test_a_flood_of_large_messages_is_parsed_at_a_bounded_rate_and_the_last_word_gets_through(cycle):
    parsed = [payload for _ in range(80) for payload in cycle(*[b"x" * 2**20] * 5)]
    assert 10 <= len(parsed) <= 12  # 160 s at 64 KiB a second, and a first MiB
    assert [*cycle(b"last"), *(payload for _ in range(30) for payload in cycle())][-1] == b"last"
