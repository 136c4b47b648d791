"""From a forecast to a plan: schedule, refinement and check."""
