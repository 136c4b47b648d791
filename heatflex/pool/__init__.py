"""The pool's wiring, and how its results are shown."""
