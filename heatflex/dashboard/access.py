"""Who may see the dashboard and use its controls."""

import hmac
import ipaddress
import re
import socket
from collections.abc import Mapping

from controller.errors import InputError
from controller.settings.links import DashboardSettings
from drivers.secrets import read_secret

Refusal = tuple[int, str]  # the HTTP status, and the reason

_SHORTEST_TOKEN = 16
_HOST_HEADER = re.compile(r"(?:\[([0-9a-f:.]+)\]|([a-z0-9._-]+))(?::[0-9]{1,5})?")


def _address(name: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(name)
    except ValueError:
        return None


def is_loopback(name: str) -> bool:
    return address.is_loopback if (address := _address(name)) else name == "localhost"


class Access:
    """Raises `InputError` if the settings would open the controls to a network without a token."""

    def __init__(self, settings: DashboardSettings) -> None:
        self._token = token = read_secret("dashboard.token", settings.token_file, settings.token_env)
        self._controls = settings.controls
        if token is None and (settings.allowed_hosts or not is_loopback(settings.host)):
            key = "allowed_hosts" if is_loopback(settings.host) else "host"
            raise InputError(
                f"dashboard.{key} opens the dashboard to other machines, which needs a token; "
                f"put one into ${settings.token_env}, or name a dashboard.token_file"
            )
        if token is not None and not re.fullmatch(rf"[!-~]{{{_SHORTEST_TOKEN},}}", token):
            raise InputError(
                f"dashboard.token must be {_SHORTEST_TOKEN} or more ASCII characters without spaces; "
                "`openssl rand -hex 24` makes one"
            )
        self._names = {name.lower() for name in settings.allowed_hosts}
        if token:
            machine = socket.gethostname().lower()
            self._names |= {machine, f"{machine.partition('.')[0]}.local"}

    def refusal(self, method: str, headers: Mapping[str, str], is_public: bool) -> Refusal | None:
        """`headers` have their names in lower case. What is public holds nothing of the site."""
        host = headers.get("host", "").lower()
        if not self._knows(host):
            return 403, "this host name is not the dashboard's; add it to dashboard.allowed_hosts"
        if is_command := method not in ("GET", "HEAD"):
            own = (f"http://{host}", f"https://{host}")
            if headers.get("origin", own[0]).lower() not in own:
                return 403, "a command must come from the dashboard's own page"
            if headers.get("sec-fetch-site", "same-origin") != "same-origin":
                return 403, "a command must come from the dashboard's own page"
        if self._token and not is_public and not self._holds(self._token, headers.get("authorization", "")):
            return 401, "the token is missing or wrong; send it as Authorization: Bearer TOKEN"
        if is_command and not self._controls:
            return 403, "dashboard.controls is false"
        # No other site's page can send this type without asking first, and nothing here ever says yes.
        if is_command and headers.get("content-type", "").partition(";")[0].strip() != "application/json":
            return 415, "send the command with Content-Type: application/json"
        return None

    def _knows(self, host: str) -> bool:
        """A foreign name can be made to resolve to this machine; a bare address cannot."""
        if not (match := _HOST_HEADER.fullmatch(host)):
            return False
        name = (match[1] or match[2]).removesuffix(".")
        return is_loopback(name) or name in self._names or bool(self._token and _address(name))

    @staticmethod
    def _holds(token: str, authorization: str) -> bool:
        scheme, _, given = authorization.partition(" ")
        return scheme.lower() == "bearer" and hmac.compare_digest(given.strip().encode(), token.encode())
