"""Plans several stores at once: a MILP for the switches, then IPOPT for the powers."""
