"""The sections of a calibration certificate."""
