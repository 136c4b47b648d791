"""Prices and weather, from the shapes that their publishers give them."""
