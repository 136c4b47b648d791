"""Sizes a dwelling's heat pump and stores, and prices its flexibility (Oluleye et al. 2018)."""
