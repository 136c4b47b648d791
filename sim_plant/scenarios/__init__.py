"""The weather and prices that a simulation runs on, and what the controller gets to know of them."""
