"""Rules that watch a tank: movements, leaks and alarms."""
