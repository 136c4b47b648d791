"""Simulated gateways that speak as the real ones do. They share no code or data with the profiles."""
