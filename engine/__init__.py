"""Pure mathematics and its types. No I/O, no clock."""
