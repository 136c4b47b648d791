"""One plain sentence on what the controller does now, and why."""
