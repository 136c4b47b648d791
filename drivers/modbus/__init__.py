"""Modbus TCP. pymodbus is imported only by a site that uses it."""
