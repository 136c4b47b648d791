"""The long-running process: wiring, timing and supervision around the control cycle."""
