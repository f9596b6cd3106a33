"""The tank file of a vertical tank, and the keys of its parts."""
