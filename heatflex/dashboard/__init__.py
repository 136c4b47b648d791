"""The daemon's web page and its API. Only `server` and `app` import the web libraries."""
