"""Modbus gauges: frames, registers and the profiles of known models."""
