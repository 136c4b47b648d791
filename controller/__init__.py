"""What decides. Nothing here does I/O or reads the clock."""
