"""One problem, one plan, and the function that costs and checks any solver's answer."""
