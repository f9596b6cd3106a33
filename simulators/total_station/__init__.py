"""A total station inside a tank of known shape."""
