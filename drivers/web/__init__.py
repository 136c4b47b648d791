"""What the daemon fetches over HTTP. Only `configured` and `polling` are used from outside."""
