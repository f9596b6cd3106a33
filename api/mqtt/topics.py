"""Names as parts of topics."""

_ESCAPES = {ord(character): f"%{ord(character):02X}" for character in "%/+#"}


def level(name: str) -> str:
    """Percent-encode what MQTT reserves. `%` itself is encoded, so no two names collide."""
    return name.translate(_ESCAPES)
