"""Says in one sentence what control does, and why."""
