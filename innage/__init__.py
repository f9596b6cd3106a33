"""Innage's public Python API."""
