"""What stands in for the world: simulated plants, scenarios and the replay."""
