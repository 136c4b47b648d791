"""The errors that heatflex raises on purpose."""


class InputError(ValueError):
    """Something a user or a feed supplied is wrong. The message names the place and the fix."""


class PlanningError(RuntimeError):
    """No plan could be made in time."""
