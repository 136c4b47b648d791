"""From raw readings and feeds to a forecast that the planner can trust."""
