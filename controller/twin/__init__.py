"""The saving: the real home against a twin that the other controller runs."""
