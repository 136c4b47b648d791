"""The dashboard's server."""

from controller.settings.base import Port, Section


class Dashboard(Section):
    port: Port | None = None
