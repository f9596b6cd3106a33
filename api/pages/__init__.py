"""The web pages: static files that use only the public HTTP API."""
