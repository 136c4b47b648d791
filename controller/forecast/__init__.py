"""Prices, weather, hot water, PV and other load over the horizon."""
