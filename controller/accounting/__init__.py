"""The ledger, the month's peak, and the totals of cost and saving."""
