"""Capacity tables as users hold them."""
