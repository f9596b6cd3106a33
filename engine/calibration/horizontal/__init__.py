"""A horizontal tank's tilt: what it does to the table, and its estimate from deliveries."""
