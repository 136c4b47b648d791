"""The broker link, its topics and its payloads."""
