"""The aggregator's side: many sites' offers, and requests met from the cheapest."""
