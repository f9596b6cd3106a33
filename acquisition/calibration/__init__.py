"""Tank files and their field readings."""
