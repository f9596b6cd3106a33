"""Tables, certificates and reports, as files for people and for other programs."""
