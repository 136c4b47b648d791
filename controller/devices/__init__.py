"""Devices that take a signal instead of a power: their thermostats, their limits, and the translation."""
