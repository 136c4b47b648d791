"""The export to InfluxDB, off the control path."""
