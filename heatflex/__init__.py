"""Model-predictive control of a home's heat pump, boiler and tank against dynamic prices."""
