"""Site files and tank files."""
