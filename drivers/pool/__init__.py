"""The pool's topics, payloads, store and client."""
