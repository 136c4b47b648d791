"""The dynamic program, for a plant with one tank or no store at all."""
