"""From what instruments read to what a tank holds: conversions and plausibility."""
