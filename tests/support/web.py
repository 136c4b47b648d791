"""An HTTP server on loopback, and the polling of a site on clocks that the test moves."""

import json
import threading
from contextlib import suppress
from dataclasses import dataclass
from datetime import timedelta
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

from controller.estimation.observations import Observations
from drivers.web.configured import configured_feeds
from drivers.web.polling import Polling
from heatflex.sites import load_site


@dataclass
class Request:
    method: str
    path: str
    query: dict
    headers: object
    body: bytes


class Server:
    """`answer` takes a request, and gives a body or (status, body, headers).

    A body is bytes, text or JSON data. A function in its place writes the whole reply itself.
    """

    def __init__(self, answer, tls=None):
        self.answer, self.requests = answer, []
        outer = self

        class Handler(BaseHTTPRequestHandler):
            def do_GET(self):
                with suppress(ConnectionError):
                    outer._serve(self)

            def do_POST(self):
                self.do_GET()

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        if tls:
            self._server.socket = tls.wrap_socket(self._server.socket, server_side=True)
        self.url = f"{'https' if tls else 'http'}://127.0.0.1:{self._server.server_port}"
        threading.Thread(target=self._server.serve_forever, args=(0.01,), daemon=True).start()

    def _serve(self, handler):
        parts = urlsplit(handler.path)
        sent = handler.rfile.read(int(handler.headers.get("Content-Length", 0)))
        request = Request(handler.command, parts.path, dict(parse_qsl(parts.query)), handler.headers, sent)
        self.requests.append(request)
        answer = self.answer(request)
        if callable(answer):
            answer(handler.wfile)
            return
        status, body, headers = answer if isinstance(answer, tuple) else (200, answer, {})
        if not isinstance(body, bytes):
            body = (body if isinstance(body, str) else json.dumps(body)).encode()
        handler.send_response_only(status)
        for name, value in {"Content-Length": len(body), **headers}.items():
            handler.send_header(name, str(value))
        handler.end_headers()
        handler.wfile.write(body)

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self._server.shutdown()
        self._server.server_close()


def site_with(sections):
    """The trieste preset with these keys set. Every feed must be a local one."""
    site = load_site("trieste", [f"{key}={json.dumps(value)}" for key, value in sections.items()])
    for section in configured_feeds(site).values():
        assert urlsplit(section.url).hostname == "127.0.0.1"
    return site


class Home:
    """Takes the daemon's part in polling. `known` is what it has kept over a restart."""

    def __init__(self, folder, now, sections, known=None):
        self.site, self.now, self.uptime_s = site_with(sections), now, 0.0
        self.observations, self._woken = Observations(self.site, known), threading.Semaphore(0)
        self.polling = Polling(self.site, folder / "home", self._woken.release, uptime=lambda: self.uptime_s)

    def after(self, **time):
        """Moves both clocks, and sees any fetch that is then due to its end."""
        self.now += timedelta(**time)
        self.uptime_s += timedelta(**time).total_seconds()
        self.polling.drain(self.observations, self.now)
        while self.polling.busy:
            assert self._woken.acquire(timeout=60)
            self.polling.drain(self.observations, self.now)
        return self

    @property
    def known(self):
        return self.observations.known

    def problem(self, name):
        return self.observations.take(self.now).problems.get(name, "")
