"""A first run: writing a site file, and checking it against the real home."""
