"""The commands under `heatflex study`."""
