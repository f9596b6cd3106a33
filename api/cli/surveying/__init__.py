"""The parts of `innage survey`."""
