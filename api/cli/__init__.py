"""The innage command."""
