"""How oil grows with heat and shrinks with pressure: the volume correction methods."""
