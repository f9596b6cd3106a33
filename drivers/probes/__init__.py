"""Temperature probes that speak ASCII."""
