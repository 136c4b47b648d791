"""Simulated plants that take setpoints and give readings, as real ones do."""
