"""The real service through 10,000 messages with no broker, and a restart in the middle of them.

Each gauge reads a tenth of a millimetre more at every poll, so a lost reading leaves a hole.
"""

import asyncio
from pathlib import Path
from tempfile import TemporaryDirectory

from benchmarks.rig import row
from simulators.gauges import Radar
from simulators.modbus import ModbusBus
from simulators.tank import SimulatedTank
from tests.support.mosquitto import Mosquitto, Subscriber
from tests.support.service import radar, running, tank, write_site
from tests.support.waiting import wait_until

MESSAGES = 10_000
STEP_M = 0.0001
LIVE, HISTORY = "innage/north/tanks/T1", "innage/north/history/tanks/T1"


class CountingRadar(Radar):
    def __init__(self):
        super().__init__(SimulatedTank())
        self.polls = 0

    def registers(self, open_sensor):
        self.polls += 1
        self.tank.level_m = self.polls * STEP_M
        return super().registers(open_sensor)


def numbers(subscriber, topic):
    levels = (each["level_m"] for each in subscriber.documents(topic) if each["quality"] == "good")
    return [round(level_m / STEP_M) for level_m in levels]


def trial(folder, gauge, link):
    with Mosquitto(folder) as broker, Subscriber(broker) as subscriber:
        mqtt = f'[mqtt]\nbroker = "{broker.url}"\n'
        site = write_site(folder, mqtt + radar(link, every="10 ms") + tank())
        with running(site):
            wait_until(lambda: gauge.polls > 100 and subscriber.payloads(LIVE))
            broker.stop()
            first = gauge.polls + 1
            wait_until(lambda: gauge.polls > first + MESSAGES / 2, 600)
        at_stop = gauge.polls  # the answer to this poll may have found the service gone
        with running(site):
            wait_until(lambda: gauge.polls > first + MESSAGES, 600)
            last = gauge.polls
            broker.start()
            wait_until(lambda: len(subscriber.payloads(HISTORY)) >= MESSAGES, 120)
            wait_until(lambda: numbers(subscriber, HISTORY)[-1] >= last)
        got = [number for number in numbers(subscriber, HISTORY) if first <= number <= last]
    lost = set(range(first, last + 1)) - {*got, at_stop}
    row(f"of {last + 1 - first} readings, lost", str(len(lost)), "0", not lost)
    row("in order, and once each", str(got == sorted(set(got))), "True", got == sorted(set(got)))


async def main():
    gauge = CountingRadar()
    with TemporaryDirectory(prefix="innage-bench-") as folder:
        async with ModbusBus({1: gauge}).serving("tcp") as line:
            await asyncio.to_thread(trial, Path(folder), gauge, line.url)


if __name__ == "__main__":
    asyncio.run(main())
