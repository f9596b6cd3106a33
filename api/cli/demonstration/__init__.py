"""The parts of `innage demo`: a made-up battery around two real tanks."""
