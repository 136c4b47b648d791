"""Made-up books, and scripted sites that trade them through a broker."""

import json
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from datetime import UTC, datetime, timedelta

from controller.pool.order import Request
from drivers.pool.payloads import parse_book
from drivers.pool.settings_file import read_pool_settings
from heatflex.pool.service import PoolService
from tests.support.brokers import Peer

NOON = datetime(2026, 1, 15, 12, tzinfo=UTC)
MINUTE, HOUR = timedelta(minutes=1), timedelta(hours=1)


def offer(name, power_kw, price, start=60, minutes=60, now=NOON, expires=15, direction="reduce"):
    """`start` and `expires` are minutes after `now`."""
    return {
        "id": name,
        "start": (now + start * MINUTE).isoformat(),
        "end": (now + (start + minutes) * MINUTE).isoformat(),
        "expires": (now + expires * MINUTE).isoformat(),
        "direction": direction,
        "power_kw": power_kw,
        "price": price,
    }


def book(*offers, now=NOON, currency="EUR", events=()):
    return {"issued": now.isoformat(), "currency": currency, "offers": list(offers), "events": list(events)}


def promise(offered, honoured=True, kind="offer"):
    window = {key: offered[key] for key in ("id", "start", "end")}
    return {**window, "kind": kind, "committed": True, "honoured": honoured}


def parsed(document):
    return parse_book(json.dumps(document).encode())


def request(power_kw, name="r", start=60, minutes=60, now=NOON, direction="reduce", limit=None):
    return Request(name, direction, power_kw, now + start * MINUTE, now + (start + minutes) * MINUTE, limit)


def this_minute():
    return datetime.now(UTC).replace(second=0, microsecond=0)


class Sites(Peer):
    """Plays any number of sites on one connection, and hears the pool. Offers last 20 minutes from now."""

    def __init__(self, port, configure=None):
        self.now = this_minute()
        super().__init__(port, "heatflex-pool/main", configure, subscription="#")

    def publish(self, site, price, power_kw=1.0):
        made = offer(f"{site}1", power_kw, price, now=self.now, expires=20)
        self.send(f"/heatflex/{site}/offers", book(made, now=self.now), retain=True)
        self.send(f"/heatflex/{site}/status", "online", retain=True).wait_for_publish(30)

    def request(self, power_kw, name="r", **more):
        self.send("request", request(power_kw, name, now=self.now, **more).to_json())

    def asked(self):
        return {topic.split("/")[1] for topic, _, _ in self.heard if topic.endswith("/offers/accept")}

    def answer(self, site, status, **more):
        self.wait(f"heatflex/{site}/offers/accept")
        answer = {"id": f"{site}1", "status": status, **more}
        self.send(f"/heatflex/{site}/offers/result", answer).wait_for_publish(30)

    def outcome(self, condition, name="r"):
        return self.wait(
            f"outcome/{name}", condition if callable(condition) else lambda o: o["status"] == condition
        )


@contextmanager
def running_pool(port, folder, *settings):
    """On a thread of this process."""
    service = PoolService(read_pool_settings(None, [f"mqtt.port={port}", f"state_dir={folder}", *settings]))
    with ThreadPoolExecutor(1) as threads:
        running = threads.submit(service.run)
        try:
            yield service
        finally:
            service.stop()
            running.result(60)
