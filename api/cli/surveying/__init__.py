"""The parts of `innage survey` and `innage fit`."""
