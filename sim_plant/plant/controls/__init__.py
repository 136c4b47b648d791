"""A pump's controls as makers describe them. The planner shares none of their equations."""
