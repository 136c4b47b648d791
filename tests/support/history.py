"""A real history server on loopback, and a scripted one for the answers that the real one never gives."""

import json
import shutil
import subprocess
import threading
from collections import defaultdict
from http.client import HTTPConnection
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import urlencode

import pytest

from drivers.mqtt.embedded import free_port
from tests.support.brokers import is_listening, wait_for

VICTORIA = shutil.which("victoria-metrics")
needs_victoria = pytest.mark.skipif(not VICTORIA, reason="victoria-metrics is not installed")


class Victoria:
    """Entering it does not start it, so that a test can begin with an outage."""

    def __init__(self, folder):
        self._folder, self.port, self._process = folder, free_port(), None
        self.url = f"http://127.0.0.1:{self.port}"

    def start(self):
        log = self._folder / "victoria.log"
        options = [f"-httpListenAddr=127.0.0.1:{self.port}", f"-storageDataPath={self._folder / 'victoria'}"]
        with log.open("a") as output:
            self._process = subprocess.Popen([VICTORIA, *options, "-retentionPeriod=100y"], stderr=output)
        wait_for(lambda: is_listening(self.port), what=log.read_text)
        return self

    def series(self):
        """By `<measurement>_<field>`, the value at each Unix second."""
        self._get("/internal/force_flush")
        found = defaultdict(dict)
        for line in self._get("/api/v1/export?" + urlencode({"match[]": '{site!=""}'})).splitlines():
            row = json.loads(line)
            seconds = (stamp // 1000 for stamp in row["timestamps"])
            found[row["metric"]["__name__"]].update(zip(seconds, row["values"], strict=True))
        return found

    def wait(self, condition, seconds=60):
        return wait_for(lambda: condition(found := self.series()) and found, seconds, "points to arrive")

    def _get(self, path):
        connection = HTTPConnection("127.0.0.1", self.port, timeout=30)
        try:
            connection.request("GET", path)
            return connection.getresponse().read().decode()
        finally:
            connection.close()

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self._process:
            self._process.kill()
            self._process.wait()


class ScriptedServer:
    """`answer` maps a request's body to a status, or to None for silence. An error repeats the token."""

    def __init__(self, answer=lambda body: 204):
        self.answer, self.lines, self.tokens = answer, [], []
        self._closed, outer = threading.Event(), self

        class Handler(BaseHTTPRequestHandler):
            def do_POST(self):
                body = self.rfile.read(int(self.headers["Content-Length"])).decode()
                outer.tokens.append(token := self.headers.get("Authorization", ""))
                if (status := outer.answer(body)) is None:
                    outer._closed.wait(60)
                    return
                outer.lines += body.splitlines() if status == 204 else []
                reply = b"" if status == 204 else json.dumps({"message": token}).encode()
                self.send_response(status)
                self.send_header("Content-Length", str(len(reply)))
                self.end_headers()
                self.wfile.write(reply)

            def log_message(self, *_):
                pass

        self._server = ThreadingHTTPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self._server.server_port}"

    def __enter__(self):
        threading.Thread(target=self._server.serve_forever, args=(0.02,), daemon=True).start()
        return self

    def __exit__(self, *_):
        self._closed.set()
        self._server.shutdown()
        self._server.server_close()
