"""Real devices: the profiles that describe them, and what drives, watches and probes them."""
