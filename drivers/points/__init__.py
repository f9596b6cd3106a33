"""Surveyors' files: total stations, coordinate lists and point clouds."""
