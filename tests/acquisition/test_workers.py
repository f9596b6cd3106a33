import asyncio
import multiprocessing
import os
import time

import pytest

from acquisition.workers import run_apart
from engine.errors import InputError, UnavailableError
from engine.units import Dimension, parse_quantity
from tests.support.waiting import until


async def test_work_runs_in_another_process():
    assert await run_apart(os.getppid) == os.getpid()


async def test_its_refusal_comes_back():
    with pytest.raises(InputError, match="has no unit"):
        await run_apart(parse_quantity, "5", Dimension.LENGTH)


async def test_a_worker_that_dies_is_an_error_not_a_hang():
    with pytest.raises(UnavailableError, match="died"):
        await run_apart(os._exit, 1)


async def test_cancelling_ends_the_process():
    task = asyncio.create_task(run_apart(time.sleep, 600))
    await until(multiprocessing.active_children)
    task.cancel()
    with pytest.raises(asyncio.CancelledError):
        await task
    assert multiprocessing.active_children() == []
