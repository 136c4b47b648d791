"""The sizing study's report."""
