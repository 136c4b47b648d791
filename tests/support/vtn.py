"""An OpenADR 3 server, as far as a polling client meets it."""

from base64 import b64decode
from urllib.parse import parse_qsl, unquote_plus

from tests.support.web import Server

CLIENT_ID, SECRET = "ven-7", "s3cr3t+of/the ven"


def event(name, start, duration, values, kind="IMPORT_CAPACITY_LIMIT", **fields):
    """One interval for each of `values`. An item that is a list holds several values."""
    descriptor = {"objectType": "EVENT_PAYLOAD_DESCRIPTOR", "payloadType": kind}
    descriptor |= {"PRICE": {"units": "KWH", "currency": "EUR"}, "SIMPLE": {}}.get(kind, {"units": "KW"})
    return {
        "id": name,
        "objectType": "EVENT",
        "programID": "heat",
        "payloadDescriptors": [descriptor],
        "intervalPeriod": {"start": start, "duration": duration},
        "intervals": [
            {"id": 90 - n, "payloads": [{"type": kind, "values": v if isinstance(v, list) else [v]}]}
            for n, v in enumerate(values)
        ],
        **fields,
    }


class LocalVtn(Server):
    def __init__(self, version="3.1"):
        super().__init__(self._answer)
        self.version, self.events, self.programs = version, [], {}
        self.tokens, self.issued, self.token_url = set(), 0, None
        self.public, self.fails_from = False, None

    def settings(self, **more):
        return {"url": f"{self.url}/oadr", "version": self.version, "client_id": CLIENT_ID, **more}

    def _answer(self, request):
        path = request.path.removeprefix("/oadr")
        if path == "/auth/server" and self.version == "3.1":
            return {"tokenURL": self.token_url or f"{self.url}/oadr/auth/token"}
        if (request.method, path) == ("POST", "/auth/token"):
            return self._token(request)
        if not self.public and request.headers.get("Authorization", "")[len("Bearer ") :] not in self.tokens:
            return 401, {"title": "Unauthorized", "status": 401}, {}
        if path == "/events":
            return self._events(request.query)
        return self.programs.get(path.removeprefix("/programs/")) or (404, {"status": 404}, {})

    def _token(self, request):
        form = dict(parse_qsl(request.body.decode()))
        given = [form.get("client_id"), form.get("client_secret")]
        if basic := request.headers.get("Authorization"):
            given = [unquote_plus(part) for part in b64decode(basic.split()[1]).decode().split(":")]
        if form.get("grant_type") != "client_credentials" or given != [CLIENT_ID, SECRET]:
            return 400, {"error": "invalid_client", "error_description": f"{given} is unknown"}, {}
        self.issued += 1
        self.tokens.add(token := f"bearer-token-{self.issued}")
        return {"access_token": token, "token_type": "Bearer", "expires_in": 600}

    def _events(self, query):
        skip, limit = int(query.get("skip", 0)), int(query.get("limit", 50))
        if limit > 50 or (self.version == "3.0" and {"active", "targets"} & query.keys()):
            return 400, {"status": 400}, {}
        if self.fails_from is not None and skip >= self.fails_from:
            return 500, {"status": 500}, {}
        events = self.events
        if "programID" in query:
            events = [item for item in events if item["programID"] == query["programID"]]
        if self.version == "3.1":  # a targeted event is shown only to those who name the target
            events = [
                item
                for item in events
                if query.get("targets") in ((isinstance(item, dict) and item.get("targets")) or [None])
            ]
        return events[skip : skip + limit]
