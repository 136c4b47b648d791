"""HTTP requests with a deadline and a size limit, which stay on one host and keep their secrets."""

import asyncio
import logging
import os
import socket
import ssl
from collections.abc import Collection, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any
from urllib.parse import quote, quote_plus

import httpx

from controller.errors import InputError
from controller.settings.feeds import Service
from drivers.safe_json import MAX_PAYLOAD_BYTES
from drivers.secrets import read_secret
from drivers.web.feed import FetchError
from drivers.web.replies import Reply, read_body

USER_AGENT = f"heatflex/{version('heatflex')}"

_MOST_REDIRECTS = 3
_REDIRECTS = (301, 302, 303, 307, 308)
_LOOPBACK = ("127.0.0.1", "::1", "localhost")
_SHORTEST_TELLING_PREFIX = 8  # a shorter one may be an ordinary word, unless it ends a shortened quotation

for _library in ("httpx", "httpcore"):  # below this level they log addresses and headers
    logging.getLogger(_library).setLevel(logging.WARNING)


class Client:
    """`key` is the site file's section. `fix` says what to check when the server refuses a request."""

    def __init__(self, key: str, service: Service, fix: str, max_bytes: int = MAX_PAYLOAD_BYTES) -> None:
        self._key, self._timeout_s, self._fix = key, service.timeout_seconds, fix
        self._max_bytes = max_bytes
        self._secrets: dict[str, str] = {}
        try:
            self._tls = _tls_context(service.ca_file)
        except OSError:
            raise InputError(f"{key}.ca_file cannot be read as a PEM file of certificates") from None

    def load_secret(self, name: str, service: Service) -> str:
        """From the settings `<name>_file` or `<name>_env`."""
        key, variable = f"{self._key}.{name}", getattr(service, f"{name}_env")
        if not (secret := read_secret(key, getattr(service, f"{name}_file"), variable)):
            # Any other name is not repeated: it may be the secret itself, put under the wrong key.
            usual = variable == type(service).model_fields[f"{name}_env"].default
            place = variable if usual else f"that {key}_env names"
            raise InputError(f"{key} is missing; put it in the variable {place}, or set {key}_file")
        self.hide(name, secret := secret.strip())
        return secret

    def hide(self, name: str, secret: str) -> None:
        self._secrets[name] = secret

    def scrubbed(self, text: str) -> str:
        """A server may repeat a secret in a complaint, and a message may hold just the start of that."""
        for secret in self._secrets.values():
            for form in {secret, quote(secret, safe=""), quote_plus(secret)}:
                for length in range(len(form), 0, -1):
                    telling = length >= min(len(form), _SHORTEST_TELLING_PREFIX)
                    text = text.replace(form[:length] + ("" if telling else "..."), "***")
        return text

    @contextmanager
    def reading(self, wait_s: float = 0.0) -> Iterator[None]:
        """Makes a complaint about a reply's content into a sentence that is safe to show."""
        try:
            yield
        except FetchError as error:
            raise FetchError(self.scrubbed(str(error)), max(error.wait_s, wait_s)) from None
        except InputError as error:
            raise FetchError(self.scrubbed(f"the reply: {error}"), wait_s) from None

    def send(
        self,
        url: str,
        query: Mapping[str, str] | None = None,
        headers: Mapping[str, str] | None = None,
        also: Collection[int] = (),
        **body: Any,
    ) -> Reply:
        """A GET, or a POST of `json` or `data`. A status that is neither 2xx nor in `also` is an error."""
        host = "the server"
        try:
            address = httpx.URL(url, params=query) if query else httpx.URL(url)
            host = address.host
            reply = asyncio.run(self._exchange(address, headers or {}, body))
        except TimeoutError:
            raise FetchError(
                f"{host} gave no whole reply in {self._timeout_s:g} s; "
                f"check the connection, or raise {self._key}.timeout_seconds"
            ) from None
        except (httpx.HTTPError, httpx.InvalidURL, OSError, UnicodeError) as error:
            raise FetchError(f"no reply from {host}: {self._cause(error)}") from None
        if 200 <= reply.status < 300 or reply.status in also:
            return reply
        fix = "the service is busy or down; try later" if _is_passing(reply.status) else self._fix
        phrase = httpx.codes.get_reason_phrase(reply.status)
        raise FetchError(f"{host} answered {reply.status} {phrase}; {fix}", reply.wait_s("retry-after"))

    def follow(self, url: str, link: str, key: str = "url") -> str:
        """Where a link in the reply from `url` leads, unless that is another server."""
        try:
            here, there = httpx.URL(url), httpx.URL(url).join(link)
            if (here.scheme, here.netloc) == (there.scheme, there.netloc):
                return str(there)
            place = f"{there.scheme}://{there.netloc.decode()}"[:80]
        except (httpx.InvalidURL, ValueError):
            raise FetchError("the reply holds a link that is no address") from None
        raise FetchError(
            f"the reply leads to another server, {place}, and is not followed; "
            f"if you trust that server, give its address in {self._key}.{key}"
        )

    async def _exchange(self, url: httpx.URL, headers: Mapping[str, str], body: dict[str, Any]) -> Reply:
        """Asynchronous only so that one deadline covers every phase, however slowly the bytes drip."""
        headers = {"User-Agent": USER_AGENT, "Accept-Encoding": "gzip", **headers}
        client = httpx.AsyncClient(verify=self._tls, timeout=None, trust_env=url.host not in _LOOPBACK)
        async with asyncio.timeout(self._timeout_s), client:
            for _ in range(_MOST_REDIRECTS + 1):
                async with client.stream("POST" if body else "GET", url, headers=headers, **body) as answer:
                    if answer.status_code not in _REDIRECTS or "location" not in answer.headers:
                        encoding = answer.headers.get("content-encoding", "").lower()
                        with self.reading():
                            content = await read_body(answer.aiter_raw(), encoding, self._max_bytes)
                        return Reply(answer.status_code, answer.headers, content)
                url = httpx.URL(self.follow(str(url), answer.headers["location"]))
        raise FetchError(f"{url.host} redirects more than {_MOST_REDIRECTS} times; check {self._key}.url")

    def _cause(self, error: BaseException | None) -> str:
        """In our own words, as a library's may quote the request."""
        what = f"the exchange failed ({type(error).__name__})"
        while error:
            if isinstance(error, ssl.SSLCertVerificationError):
                return f"its certificate is not trusted; check this machine's clock, or {self._key}.ca_file"
            if isinstance(error, socket.gaierror):
                what = "its name cannot be resolved"
            elif isinstance(error, OSError) and error.errno and not isinstance(error, ssl.SSLError):
                what = os.strerror(error.errno).lower()
            error = error.__cause__ or error.__context__
        return f"{what}; check the network and {self._key}.url"


def bearer(token: str, key: str) -> dict[str, str]:
    if not (token.isascii() and token.isprintable()):
        raise FetchError(f"{key} must be one line of ASCII text")
    return {"Authorization": f"Bearer {token}"}


def _is_passing(status: int) -> bool:
    return status in (408, 429) or status >= 500


@cache
def _tls_context(ca_file: str | None) -> ssl.SSLContext:
    if ca_file:
        return ssl.create_default_context(cafile=Path(ca_file).expanduser())
    return httpx.create_ssl_context()
