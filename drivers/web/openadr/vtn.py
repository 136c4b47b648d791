"""The conversation with the server: the access token, and the pages of events."""

from base64 import b64encode
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from typing import Any
from urllib.parse import quote, quote_plus

from controller.errors import InputError
from controller.settings.feeds import OpenAdr
from drivers.clock import uptime_s
from drivers.mqtt.payloads import number
from drivers.safe_json import decode_json
from drivers.web.client import Client, bearer
from drivers.web.feed import FetchError
from drivers.web.replies import Reply

_MOST_PAGES = 40
_MOST_PAGE_BYTES, _MOST_POLL_BYTES = 4 * 2**20, 16 * 2**20
_USUAL_TOKEN_LIFE_S, _RENEWED_AFTER = 3600.0, 0.9
_DENIED = (401, 403)  # servers answer a lapsed token with either
_TOO_MANY = "the server holds too many events; set openadr.program_id, or openadr.only_active with 3.1"


class Vtn:
    def __init__(self, settings: OpenAdr, uptime: Callable[[], float] = uptime_s) -> None:
        self._settings, self._uptime = settings, uptime
        fix = "check openadr.url, version, client_id and program_id"
        self.client = Client("openadr", settings, fix, _MOST_PAGE_BYTES)
        self._secret = self.client.load_secret("client_secret", settings) if settings.client_id else None
        self._headers: dict[str, str] = {}
        self._renew_at_s = 0.0

    def events(self) -> list[Any]:
        """All of them, or an error: with part of the set, the rest would count as cancelled."""
        settings = self._settings
        query = {"programID": settings.program_id} if settings.program_id else {}
        query |= {"active": "true"} if settings.only_active else {}
        # A 3.1 server may show a targeted event only to a client that names the target.
        targets = settings.targets if settings.version == "3.1" else ()
        events: dict[str, Any] = {}
        size = 0
        for asked in (query, *(query | {"targets": target} for target in targets)):
            for page, page_bytes in self._pages(asked):
                if (size := size + page_bytes) > _MOST_POLL_BYTES:
                    raise FetchError(_TOO_MANY)
                events |= {str(item.get("id") if isinstance(item, dict) else None): item for item in page}
        return list(events.values())

    def program(self, program_id: str) -> Any:
        """None if the server does not show it."""
        reply = self._get(f"/programs/{quote(program_id, safe='')}", {}, (400, 403, 404))
        return decode_json(reply.body, _MOST_PAGE_BYTES) if reply.status == 200 else None

    def _pages(self, query: dict[str, str]) -> Iterator[tuple[list[Any], int]]:
        limit, before = self._settings.page_size, None
        for skip in range(0, _MOST_PAGES * limit, limit):
            body = self._get("/events", query | {"skip": str(skip), "limit": str(limit)}).body
            if not isinstance(page := decode_json(body, _MOST_PAGE_BYTES), list):
                raise InputError("is not a list of events; openadr.url is the address before /events")
            if page == before:
                raise FetchError("the server sends the same page again; set openadr.program_id to get fewer")
            yield page, len(body)
            if len(before := page) != limit:  # a longer page comes from a server that does not page
                return
        raise FetchError(_TOO_MANY)

    def _get(self, path: str, query: dict[str, str], also: Collection[int] = ()) -> Reply:
        url = self._settings.url + path
        if self._secret:
            if self._headers and self._uptime() < self._renew_at_s:
                reply = self.client.send(url, query, self._headers, (*also, *_DENIED))
                if reply.status not in _DENIED or reply.status in also:
                    return reply
            self._sign_in(self._secret)
        return self.client.send(url, query, self._headers, also)

    def _sign_in(self, secret: str) -> None:
        """OAuth 2's client-credentials grant (RFC 6749, 4.4)."""
        settings, headers, began_s = self._settings, {}, self._uptime()
        self._headers = {}
        form = {"grant_type": "client_credentials"} | ({"scope": settings.scope} if settings.scope else {})
        if settings.client_auth == "basic":
            pair = b64encode(f"{quote_plus(str(settings.client_id))}:{quote_plus(secret)}".encode()).decode()
            self.client.hide("basic", pair)
            headers["Authorization"] = f"Basic {pair}"
        else:
            form |= {"client_id": str(settings.client_id), "client_secret": secret}
        reply = self.client.send(self._token_url(), headers=headers, also=(400, *_DENIED), data=form)
        if reply.status >= 400:
            raise FetchError(
                f"the server refused the credentials ({reply.status}); "
                "check openadr.client_id, the secret, scope and client_auth"
            )
        grant = _object(reply)
        if not isinstance(token := grant.get("access_token"), str) or not token:
            raise FetchError("the token server's reply holds no access_token; check openadr.token_url")
        self.client.hide("access_token", token)
        life_s = _USUAL_TOKEN_LIFE_S
        with suppress(InputError):
            life_s = number(grant.get("expires_in"))
        self._headers = bearer(token, "the server's access_token")
        self._renew_at_s = began_s + life_s * _RENEWED_AFTER

    def _token_url(self) -> str:
        settings = self._settings
        if settings.token_url:
            return settings.token_url
        if settings.version == "3.1":
            url = f"{settings.url}/auth/server"
            reply = self.client.send(url, also=(400, *_DENIED, 404, 405, 501))
            if reply.status == 200 and isinstance(named := _object(reply).get("tokenURL"), str):
                return self.client.follow(url, named, "token_url")
        return f"{settings.url}/auth/token"


def _object(reply: Reply) -> dict[str, Any]:
    """Empty for a reply that is no JSON object. A complaint about it could quote a token."""
    with suppress(InputError):
        if isinstance(document := decode_json(reply.body), dict):
            return document
    return {}
