"""The components of a site, with their equations, limits and safety rules."""
