"""Devices that keep their own controls. They have no inputs and no setpoint, and are only forecast."""
