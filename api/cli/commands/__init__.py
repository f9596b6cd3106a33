"""One module for each command of `innage`, under its name."""
