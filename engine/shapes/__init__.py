"""The geometry of tanks: volume against level."""
