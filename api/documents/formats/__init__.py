"""One writer for each file format. None knows what a tank is."""
