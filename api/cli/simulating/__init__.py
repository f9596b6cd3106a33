"""The parts of `innage simulate`."""
