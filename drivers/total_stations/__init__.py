"""Total stations: Leica GeoCOM and GSI Online."""
