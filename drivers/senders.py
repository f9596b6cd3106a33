"""When to believe a reply that does not say which request it answers, as in RTU and ASCII.

A late or repeated reply can pass for the next one, and shift every value by one request. It gives
itself away by the true reply behind it, so the line goes on listening whenever there is cause:

- after a failure, for a whole timeout; and if the missing reply has not turned up, the request is
  made again, since a busy device drops the one that it does not hear;
- while a reply may yet turn up, or when one repeats that to another request, for as long as the
  sender usually takes;
- now and then while it is asked without a pause, in which a shift would end by itself.

No I/O. Times are on the monotonic clock.
"""

import math
from typing import NamedTuple

QUIET_TIMEOUTS = 1.25  # a margin on top of one, for the two ends' scheduling
OVERDUE_TIMEOUTS = 20  # how long a missing reply is watched for
_LATENCIES = 2  # of two requests in flight, one seems to take half its true time or more
_LEAST_WATCH_S = 0.01
_FORGETTING = 0.9


class Caution(NamedTuple):
    watch_s: float  # how much longer to listen for another reply
    ask_again: bool


_NO_CAUTION = Caution(0.0, False)


class Sender:
    """What a line remembers of one source of replies that can pass for each other."""

    def __init__(self) -> None:
        self.quiet_until = 0.0  # zero unless its last request failed
        self._missing = 0
        self._wary_until = self._check_at = self._slowest_s = 0.0
        self._heard_at = math.inf
        self._previous = b""
        self._believed: dict[bytes, bytes] = {}  # the last reply to each request

    def failed(self, frame: bytes, since: float, timeout_s: float) -> None:
        self.quiet_until = since + QUIET_TIMEOUTS * timeout_s
        self._missing += 1
        self._believed.setdefault(frame, b"")

    def turned_up(self, replies: int) -> None:
        self._missing = max(0, self._missing - replies)

    def caution(
        self, frame: bytes, reply: bytes, latency_s: float, now: float, timeout_s: float
    ) -> Caution:
        """Give it each first reply, as it comes."""
        self._slowest_s = max(latency_s, _FORGETTING * self._slowest_s)
        new = reply != self._believed.get(frame)
        wary = new and now < self._wary_until
        repeated = new and (reply == self._previous or (wary and reply in self._believed.values()))
        self._previous = reply
        if self.quiet_until:
            return Caution(timeout_s - latency_s, repeated or (new and self._missing > 0))
        watch_s = _LATENCIES * self._slowest_s + _LEAST_WATCH_S
        due = now >= self._check_at
        paused = now - latency_s - self._heard_at > watch_s
        if due or paused:
            self._check_at = now + OVERDUE_TIMEOUTS * timeout_s
        if repeated or wary or (due and not paused):
            return Caution(min(watch_s, timeout_s), repeated)
        return _NO_CAUTION

    def answered(
        self, frame: bytes, reply: bytes, believed: bool, now: float, timeout_s: float
    ) -> None:
        if self._missing or not believed:
            self._wary_until = now + OVERDUE_TIMEOUTS * timeout_s
        self.quiet_until, self._missing, self._heard_at = 0.0, 0, now
        # With only one request, two replies that agree confirm each other, whatever came between.
        if believed or self._believed.keys() == {frame}:
            self._believed[frame] = reply
