"""What stands between a plan and the devices: fault detection, fallback and guard."""
