"""The latest state of every tank. All outlets read it; none computes or polls."""

from collections.abc import Callable

from engine.inventory.state import TankState

Listener = Callable[[TankState], None]


class Board:
    def __init__(self, refresh: Callable[[str], None] = lambda tank_id: None) -> None:
        self.states: dict[str, TankState] = {}
        self.refresh = refresh  # computes a tank's state again from its last observation
        self._listeners: list[Listener] = []

    def subscribe(self, listener: Listener) -> Callable[[], None]:
        """The listener runs on the polling path and must not block. Returns how to unsubscribe."""
        self._listeners.append(listener)
        return lambda: self._listeners.remove(listener)

    def publish(self, state: TankState) -> None:
        self.states[state.id] = state
        for listener in self._listeners:
            listener(state)
