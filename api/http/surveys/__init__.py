"""What the survey routes take and give."""
