"""The routes. docs/dashboard.md describes them."""

import asyncio
import logging
import queue
from collections.abc import Awaitable, Callable
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from starlette.applications import Starlette
from starlette.datastructures import Headers, MutableHeaders
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import FileResponse, JSONResponse, Response
from starlette.routing import Route
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from heatflex.dashboard.access import Access
from heatflex.dashboard.controls import Controls
from heatflex.dashboard.documents import Documents
from heatflex.dashboard.metrics import CONTENT_TYPE

log = logging.getLogger(__name__)

_OWN, _SHARED = Path(__file__).parent / "static", Path(__file__).parents[1] / "reports" / "static"
_TYPES = {".html": "text/html", ".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_MOST_COMMAND_BYTES = 1024
_PATIENCE_S = 20.0  # a cycle with solves that miss their deadlines is shorter
_HEADERS = {
    "content-security-policy": "default-src 'none'; script-src 'self'; style-src 'self' 'unsafe-inline'; "
    "img-src 'self' data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "cross-origin-resource-policy": "same-origin",
    "referrer-policy": "same-origin",
    "x-content-type-options": "nosniff",
    "cache-control": "no-store",
}


def static_files() -> dict[str, Path]:
    """Plotly's script is found without importing its package."""
    files = {path.name: path for path in (*_OWN.iterdir(), _SHARED / "style.css", _SHARED / "plot-theme.js")}
    if (plotly := find_spec("plotly")) and plotly.origin:
        files["plotly.min.js"] = Path(plotly.origin).parent / "package_data" / "plotly.min.js"
    return files


def make_app(documents: Documents, controls: Controls, access: Access) -> ASGIApp:
    files, logged = static_files(), set[type]()

    async def static(request: Request) -> Response:
        if not (path := files.get(request.path_params.get("name", "index.html"))):
            raise HTTPException(404)
        response = FileResponse(path, media_type=_TYPES[path.suffix], stat_result=path.stat())
        kept = {"etag": response.headers["etag"], "cache-control": "no-cache"}
        response.headers.update(kept)
        return Response(None, 304, kept) if request.headers.get("if-none-match") == kept["etag"] else response

    async def healthz(_: Request) -> Response:
        status = documents.status()
        return JSONResponse({"status": status}, 200 if status == "ok" else 503)

    async def metrics(_: Request) -> Response:
        return Response(documents.metrics(), media_type=CONTENT_TYPE)

    async def command(request: Request) -> Response:
        if (name := request.path_params["name"]) not in controls.handlers:
            raise HTTPException(404)
        await _carry_out(controls, name, await _body(request))
        return JSONResponse(documents.state())

    async def failed(request: Request, error: Exception) -> Response:
        if isinstance(error, HTTPException):
            return JSONResponse({"error": error.detail}, error.status_code, error.headers)
        if type(error) not in logged:
            logged.add(type(error))
            log.error("the dashboard could not answer a request; control goes on", exc_info=error)
        return JSONResponse({"error": "the dashboard failed; see the daemon's log"}, 500)

    names = ("site", "state", "plan", "offers", "timeline", "deliveries", "savings")
    routes = [
        Route("/", static),
        Route("/static/{name}", static),
        Route("/healthz", healthz),
        Route("/metrics", metrics),
        *(Route(f"/api/{name}", _document(getattr(documents, name))) for name in names),
        Route("/api/set/{name}", command, methods=["POST"]),
    ]
    return _guarded(Starlette(routes=routes, exception_handlers={HTTPException: failed, 500: failed}), access)


def _document(make: Callable[[], Any]) -> Callable[[Request], Awaitable[Response]]:
    async def endpoint(_: Request) -> Response:
        return JSONResponse(make())

    return endpoint


async def _body(request: Request) -> bytes:
    body = b""
    try:
        async with asyncio.timeout(_PATIENCE_S):
            async for chunk in request.stream():
                if len(body := body + chunk) > _MOST_COMMAND_BYTES:
                    raise HTTPException(413, f"a command holds at most {_MOST_COMMAND_BYTES} bytes")
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "the command did not arrive whole") from None
    return body


async def _carry_out(controls: Controls, name: str, payload: bytes) -> None:
    try:
        verdict = controls.send(name, payload)
    except queue.Full:
        raise HTTPException(429, "too many commands are waiting; try again") from None
    await asyncio.wait([asyncio.wrap_future(verdict)], timeout=_PATIENCE_S)
    if verdict.cancel():
        raise HTTPException(503, "control is not running, so nothing was changed")
    if verdict.done() and (refusal := verdict.result()):
        raise HTTPException(400, refusal)


def _guarded(app: ASGIApp, access: Access) -> ASGIApp:
    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        is_public = scope["path"] in ("/", "/healthz") or scope["path"].startswith("/static/")
        answer: ASGIApp = app
        if refusal := access.refusal(scope["method"], Headers(scope=scope), is_public):
            challenge = {"www-authenticate": "Bearer"} if refusal[0] == 401 else None
            answer = JSONResponse({"error": refusal[1]}, refusal[0], challenge)
        await answer(scope, receive, send_with_headers)

    return guard
