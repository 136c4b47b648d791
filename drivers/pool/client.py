"""Talks to a running pool, for the command line."""

import time
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, TypeVar

from controller.errors import InputError
from controller.pool.order import Request
from controller.pool.settings import PoolSettings
from drivers.clock import uptime_s
from drivers.mqtt.link import Link
from drivers.pool.payloads import request_id
from drivers.pool.topics import PoolTopics
from drivers.safe_json import MAX_PAYLOAD_BYTES, decode_json

T = TypeVar("T")
Document = dict[str, Any]

_CONNECT_S, _RETAINED_S, _REPLY_S = 10.0, 5.0, 60.0


class PoolClient:
    """It follows one request, or the curve of one direction."""

    def __init__(self, settings: PoolSettings, name: str | None, direction: str | None) -> None:
        self._terms, self._name = settings.pool, "" if name is None else request_id(name)
        self._topics = topics = PoolTopics(settings.pool.id)
        self._link = Link(settings.mqtt, "pool-client")
        self._heard: dict[str, Document] = {}
        self._request: Request | None = None
        self._status = b""
        wanted = {"outcome": topics.outcome(self._name), "refused": topics.refused}
        for key, topic in (
            {"state": topics.state, "curve": topics.curve(direction)} if direction else wanted
        ).items():
            self._link.listen(topic, partial(self._on_document, key))
        self._link.listen(topics.status, lambda payload, _: setattr(self, "_status", payload))

    @property
    def pool_is_online(self) -> bool:
        return self._status == b"online"

    def open(self) -> None:
        self._link.open()
        self._await(lambda: self._link.connected or self._link.problem, _CONNECT_S, "the broker is silent")
        if not self._link.connected:
            raise InputError(f"{self._link.problem}; the settings under mqtt name it")
        self._await(lambda: self._status, _RETAINED_S, self._absent)

    def close(self) -> None:
        self._link.close()

    def ask(self, request: Request) -> None:
        self._request = request
        self._send(request.to_json())

    def answered(self) -> Document:
        """The outcome, once the sites have answered; or as it stands, if they take long."""
        self._await(self._outcome, _REPLY_S, self._unheard)
        deadline_s = uptime_s() + _REPLY_S + 4 * self._terms.answer_seconds
        return self._await(
            lambda: self._outcome(lambda o: o["status"] != "pending" or uptime_s() > deadline_s)
        )

    def outcome(self) -> Document:
        return self._await(self._outcome, _RETAINED_S, f"the pool has no request {self._name}")

    def settled(self) -> Document:
        return self._await(lambda: self._outcome(lambda o: o["delivery"] and o["status"] != "settling"))

    def cancel(self) -> Document:
        self._send({"id": self._name, "cancel": True})
        done = partial(self._outcome, lambda outcome: outcome["cancelled"] or outcome["delivery"])
        return self._await(done, _REPLY_S, self._unheard)

    def curve(self) -> Document:
        self._need_pool()
        self._await(lambda: len(self._heard) == 2, _REPLY_S, "the pool has published no curve")
        return self._heard["curve"] | {
            key: self._heard["state"].get(key) for key in ("sites", "site_problems")
        }

    @property
    def _absent(self) -> str:
        return f"no pool is running at {self._topics.root}; start `heatflex pool`, or check pool.id"

    @property
    def _unheard(self) -> str:
        return f"the pool has not answered; see its log, and let this user write to {self._topics.request}"

    def _need_pool(self) -> None:
        if not self.pool_is_online:
            raise InputError(self._absent)

    def _send(self, payload: Document) -> None:
        self._need_pool()
        self._heard.pop("refused", None)
        self._link.deliver(self._topics.request, payload)

    def _outcome(self, is_ready: Callable[[Document], bool] = bool) -> Document | None:
        """A retained outcome may be that of another request with the same id, and a refusal another's."""
        outcome = self._heard.get("outcome")
        if outcome and (not self._request or outcome["request"] == self._request.to_json()):
            return outcome if is_ready(outcome) else None
        if refusal := self._heard.get("refused"):
            raise InputError(f"the pool refused {self._name}: {refusal.get('reason')}")
        return None

    def _on_document(self, key: str, payload: bytes, _: bool) -> None:
        with suppress(InputError):
            content = decode_json(payload, 4 * MAX_PAYLOAD_BYTES)
            if isinstance(content, dict) and content.get("id", "") == self._name:
                self._heard[key] = content

    @staticmethod
    def _await(found: Callable[[], T | None], seconds: float = float("inf"), otherwise: str = "") -> T:
        deadline_s = uptime_s() + seconds
        while not (value := found()):
            if uptime_s() > deadline_s:
                raise InputError(otherwise)
            time.sleep(0.05)
        return value
