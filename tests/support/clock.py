"""Time that a test commands, so that timeouts cost nothing and a loaded machine changes nothing.

For code that runs wholly in the test's loop. Threads and other programs would be outrun.
"""

import asyncio
import time

_TURN_S = 0.0001


class Clock:
    """Each turn of the loop takes a moment. With no bytes to read, it jumps to the next timer."""

    def __init__(self, select):
        self.now = time.monotonic()
        self._select = select

    def stall(self, seconds):
        """The whole process stands still."""
        self.now += seconds

    def select(self, timeout_s):
        self.now += _TURN_S
        events = self._select(0 if timeout_s is not None else None)
        if not events:
            self.now += timeout_s or 0
        return events


def commanded(monkeypatch):
    """Use sockets with it: a pty hands its bytes over on a thread of the kernel's."""
    selector = asyncio.get_running_loop()._selector
    clock = Clock(selector.select)
    epoch = time.time() - clock.now
    monkeypatch.setattr(selector, "select", clock.select)
    monkeypatch.setattr(time, "monotonic", lambda: clock.now)
    monkeypatch.setattr(time, "time", lambda: clock.now + epoch)
    return clock
