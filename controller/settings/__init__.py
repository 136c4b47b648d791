"""The site file's sections, as frozen and validated values."""
