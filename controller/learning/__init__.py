"""Learns the plant from its own data."""
