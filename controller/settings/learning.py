"""Whether the daemon learns the plant from its own data."""

from controller.settings.base import Section


class Learning(Section):
    nightly: bool = False
