"""Hot water: what was drawn, what is expected, and the heat held back for the unexpected."""
