"""Instruments that speak real wire protocols, around tanks of known truth."""
