"""The whole loop in one process, sped up, with a live view."""
