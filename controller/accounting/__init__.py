"""The ledger, and the baseline that savings are measured against."""
