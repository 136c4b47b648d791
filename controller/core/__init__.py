"""Values that every layer hands on: series, readings, inputs and forecasts."""
