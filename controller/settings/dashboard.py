"""The dashboard's server."""

from typing import Annotated

from pydantic import Field

from controller.settings.base import Port, Section
from controller.settings.links import Host, Text


class DashboardSettings(Section):
    enabled: bool = True
    host: Host = "127.0.0.1"
    port: Port = 8470
    title: Annotated[str, Field(min_length=1, max_length=120)] | None = None
    controls: bool = True
    token_env: Text = "HEATFLEX_DASHBOARD_TOKEN"
    token_file: Text | None = None
    allowed_hosts: Annotated[tuple[Host, ...], Field(max_length=16)] = ()
