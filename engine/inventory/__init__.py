"""From a level and a temperature to standard volume and mass."""
