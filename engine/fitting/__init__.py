"""Circles and cylinders fitted to surveyed points."""
