"""Instruments' protocols and the files that people save."""
