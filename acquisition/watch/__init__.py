"""Watching live tanks for movements and alarms, and keeping what is found."""
