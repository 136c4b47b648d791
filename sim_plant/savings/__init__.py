"""What heatflex saves against the devices' own controls, at equal comfort. See docs/savings.md."""
