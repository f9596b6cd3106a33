"""The contents of daily and monthly reports."""
