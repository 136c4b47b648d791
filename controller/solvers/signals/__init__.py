"""A search over signals, for any plant whose pump keeps its own controls."""
