"""Polls the field and turns its readings into observations of tanks."""
