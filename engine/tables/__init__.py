"""Capacity tables: volume against level."""
