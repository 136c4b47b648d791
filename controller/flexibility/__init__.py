"""Demand-response events and priced offers."""
