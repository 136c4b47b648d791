"""Doses the setpoints of a pump that takes temperatures."""
