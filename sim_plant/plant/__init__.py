"""The simulated plant of any site. It takes setpoints and gives readings, as a real one does."""
