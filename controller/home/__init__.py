"""Sites with more stores than a tank: the building, a cylinder, a battery, a car."""
