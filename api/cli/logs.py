"""The service's log, on standard error."""

import asyncio
import logging
import os
import sys

_SYSLOG_PRIORITY = {logging.DEBUG: 7, logging.INFO: 6, logging.WARNING: 4, logging.ERROR: 3}


class _Journal(logging.Formatter):
    """journald adds the time itself, and reads a priority from the start of each line."""

    def format(self, record: logging.LogRecord) -> str:
        priority = _SYSLOG_PRIORITY.get(record.levelno, 2)
        return "\n".join(f"<{priority}>{line}" for line in super().format(record).splitlines())


def _goes_to_journal() -> bool:
    """A desktop's terminals inherit the variable too, so it must name this very stream."""
    if stream := os.environ.get("JOURNAL_STREAM"):
        status = os.fstat(sys.stderr.fileno())
        return stream == f"{status.st_dev}:{status.st_ino}"
    return False


def _is_a_fault(record: logging.LogRecord) -> bool:
    """A request that is cut short by the service stopping is none."""
    return not (record.exc_info and isinstance(record.exc_info[1], asyncio.CancelledError))


def start_logging(level: int = logging.INFO) -> None:
    handler = logging.StreamHandler()
    plain = logging.Formatter("%(asctime)s %(levelname)s %(message)s", "%Y-%m-%dT%H:%M:%S%z")
    handler.setFormatter(_Journal() if _goes_to_journal() else plain)
    logging.basicConfig(level=logging.WARNING, handlers=[handler])
    for package in ("acquisition", "api", "drivers"):
        logging.getLogger(package).setLevel(level)
    # Otherwise every stray connection to the port gets a line.
    logging.getLogger("uvicorn.error").setLevel(logging.ERROR)
    logging.getLogger("uvicorn.error").addFilter(_is_a_fault)
