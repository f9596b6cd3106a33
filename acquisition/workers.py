"""Heavy work in another process, where it cannot hold up polling."""

import asyncio
import gc
import multiprocessing
import os
import signal
from collections.abc import Callable
from multiprocessing.connection import Connection
from multiprocessing.process import BaseProcess
from typing import Any, TypeVar
from weakref import WeakKeyDictionary

from engine.errors import UnavailableError

Result = TypeVar("Result")

_AT_ONCE = 2
_turns: WeakKeyDictionary[asyncio.AbstractEventLoop, asyncio.Semaphore] = WeakKeyDictionary()


async def run_apart(function: Callable[..., Result], *arguments: Any) -> Result:
    """Call a module-level function in a new process, which ends with the call or its cancelling.

    Arguments, result and errors must pickle. A process for each job gives its memory back.
    """
    async with _turns.setdefault(asyncio.get_running_loop(), asyncio.Semaphore(_AT_ONCE)):
        process, ours = _start()
        try:
            succeeded, outcome = await asyncio.to_thread(_exchange, ours, function, arguments)
        except (EOFError, ConnectionError):
            raise UnavailableError("the worker process died; the machine may lack memory") from None
        finally:
            process.kill()
            await asyncio.to_thread(process.join)
    if not succeeded:
        raise outcome
    result: Result = outcome
    return result


def _start() -> tuple[BaseProcess, Connection]:
    context = multiprocessing.get_context("spawn")
    try:
        ours, theirs = context.Pipe()
        with theirs:
            process = context.Process(target=_work, args=(theirs,), daemon=True)
            process.start()
    except OSError as error:
        raise UnavailableError(f"cannot start a worker process: {error}") from None
    return process, ours


def _exchange(pipe: Connection, function: Callable[..., Any], arguments: Any) -> Any:
    with pipe:
        pipe.send((function, arguments))
        return pipe.recv()


def _work(pipe: Connection) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is for the parent to handle
    if hasattr(os, "nice"):
        os.nice(10)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    gc.set_threshold(100_000)  # a job is mostly imports, which make little garbage
    function, arguments = pipe.recv()
    try:
        outcome = True, function(*arguments)
    except Exception as error:
        outcome = False, error
    pipe.send(outcome)
