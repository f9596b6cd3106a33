"""From a tank's measurements to its capacity table, by any method."""
