"""Gives commands to a servo gauge, follows them, and keeps what they measured."""

import asyncio
import logging
import time
from contextlib import suppress

from acquisition.config.servo import ServoCommand
from acquisition.gauging.poller import Poller, Readings
from acquisition.gauging.servo_journal import ServoJournal
from acquisition.gauging.surface import SurfaceGuard
from acquisition.store.database import Database
from acquisition.store.servo import CommandRecord, Point, Step
from drivers.instrument import DeviceError
from drivers.modbus.gauge import ModbusGauge
from engine.errors import ConflictError, InputError, UnavailableError
from engine.gauging.level import Mounting
from engine.gauging.servo import CommandName, Progress, Stage
from engine.quality import Quality, Reading

log = logging.getLogger(__name__)

_MEASURING: tuple[CommandName, ...] = ("water_dip", "density_profile")
_LIQUID_KG_M3 = (300.0, 2000.0)  # outside this lie vapour, and slots that the profile left empty
_MOST_STEPS = 200
_RETRY_S = 1.0


class Servo:
    def __init__(self, poller: Poller, database: Database) -> None:
        assert poller.device.servo and isinstance(poller.instrument, ModbusGauge)
        self.poller, self.config, self._gauge = poller, poller.device.servo, poller.instrument
        self.guard = SurfaceGuard(self.config, in_one_read=len(self._gauge.blocks) == 1)
        self._name = poller.device.name
        self.journal = ServoJournal(database, self._name)
        self._running: tuple[CommandRecord, Progress] | None = None
        self._measured: dict[CommandName, CommandRecord] = {}
        self._return_after: CommandRecord | None = None
        self._work = asyncio.Event()
        self._giving = asyncio.Lock()
        poller.vet = self._vet

    async def run(self) -> None:
        """Until cancelled: does what a poll cannot wait for."""
        try:
            while not await self._loaded():
                await asyncio.sleep(_RETRY_S)
            while True:
                await self._work.wait()
                self._work.clear()
                await self._return_to_level()
                if not await self.journal.flush():
                    await asyncio.sleep(_RETRY_S)
                    self._work.set()
        finally:
            await self.journal.flush()

    async def give(self, name: CommandName, by: str) -> CommandRecord:
        """Stores the command, then sends it. Follow level and stow may cut another short."""
        command = self._allowed(name)
        async with self._giving:
            if self._running and name in _MEASURING:
                busy = self._running[0].command
                raise ConflictError(f"{self._name} is busy with {busy}; wait for it to end")
            record = await self.journal.add(name, by)
            self._return_after = None
            log.info("%s: %s, given by %s", self._name, name, by)
            async with self.poller.channel.line.turn:
                await self._send(record, command)
            return record

    def water_level(self, mounting: Mounting) -> Reading | None:
        if (dip := self._result("water_dip")) is None or dip.value is None:
            return None
        dip = dip._replace(value=mounting.innage(dip.value))
        if time.time() - dip.time > self.config.water_lasts:
            return dip.degraded(Quality.UNCERTAIN, f"{self._name}: the water dip is overdue")
        return dip

    def density(self) -> Reading | None:
        """An observed density holds only while the liquid's temperature does, so not for long."""
        profile = self._result("density_profile")
        fresh = profile and time.time() - profile.time <= self.config.density_lasts
        return profile if fresh else None

    def _result(self, name: CommandName) -> Reading | None:
        record = self._measured.get(name)
        return Reading(record.mean, record.ended_at or record.given_at) if record else None

    def _allowed(self, name: CommandName) -> ServoCommand:
        if not self.poller.device.allow_writes:
            raise ConflictError(f"{self._name} is read-only: its entry lacks allow_writes = true")
        if name not in self.config.commands:
            raise InputError(f"the site file maps no {name} for {self._name}", "command")
        return self.config.commands[name]

    async def _send(self, record: CommandRecord, command: ServoCommand) -> None:
        if self._running:
            self._end(self._running[0], "failed", f"cut short by {record.command}")
        try:
            await self._gauge.write(command.function, command.address, command.value)
        except DeviceError as error:
            self.poller.status.count(error)
            reason = f"the gauge did not confirm the command, and may yet obey it: {error}"
            self._end(record, "failed", reason)
            raise UnavailableError(f"{self._name}: {reason}") from error
        done, state = command.done or self.config.on_level, self.guard.state
        must_move = bool(command.results) and (state is None or state in done)
        progress = Progress(
            done, self.config.on_level, must_move, command.timeout, time.monotonic()
        )
        self._running = record, progress

    def _vet(self, readings: Readings | None, clock_s: float) -> None:
        as_read = dict(readings) if readings and self._running else {}
        name = self._running[0].command if self._running else None
        leaving = name.replace("_", " ") if name and name != "follow_level" else None
        self.guard.vet(readings, leaving, clock_s)
        if self._running:
            self._follow(*self._running, as_read, clock_s)

    def _follow(
        self, record: CommandRecord, progress: Progress, readings: Readings, clock_s: float
    ) -> None:
        before = record
        stage, reason = progress.step(self.guard.state, clock_s)
        steps, words = record.progress, self.guard.state_words
        if len(steps) < _MOST_STEPS and (not steps or steps[-1].state != words):
            steps = (*steps, Step(time.time(), words, self.guard.position_m))
        record = record._replace(stage=stage, progress=steps)
        if stage == "done" and record.command in _MEASURING:
            self._take_results(record, readings)
        elif stage in ("done", "failed"):
            self._end(record, stage, reason)
        elif record != before:
            self._running = record, progress
            self._save(record)

    def _take_results(self, record: CommandRecord, readings: Readings) -> None:
        command = self.config.commands[record.command]
        points = _points(record.command, command, readings)
        still_there = self.guard.state in set(command.done or ()) - set(self.config.on_level)
        if self.config.level in command.results and not still_there:
            self._end(record, "failed", "the displacer moved on before its position was read")
        elif not points:
            self._end(record, "failed", "the gauge gave no usable result")
        else:
            self._measured[record.command] = self._end(record._replace(results=points), "done")
        if still_there and command.then_follow and "follow_level" in self.config.commands:
            self._return_after = record

    def _end(self, record: CommandRecord, stage: Stage, reason: str | None = None) -> CommandRecord:
        self._running = None
        record = record._replace(stage=stage, reason=reason, ended_at=time.time())
        log.info("%s: %s %s%s", self._name, record.command, stage, f": {reason}" if reason else "")
        self._save(record)
        return record

    def _save(self, record: CommandRecord) -> None:
        self.journal.note(record)
        self._work.set()

    async def _return_to_level(self) -> None:
        # A command that is being given just now takes precedence.
        if (record := self._return_after) and not self._giving.locked():
            self._return_after = None
            try:
                await self.give("follow_level", record.given_by)
            except UnavailableError as error:
                log.warning("%s was not sent back to the level: %s", self._name, error)

    async def _loaded(self) -> bool:
        with suppress(UnavailableError):
            for name in _MEASURING:
                if record := await self.journal.last_done(name):
                    self._measured.setdefault(name, record)
            for record in await self.journal.abandoned():
                reason = "the service stopped following it"
                self._save(record._replace(stage="failed", reason=reason, ended_at=time.time()))
            return True
        return False


def _points(name: CommandName, command: ServoCommand, readings: Readings) -> tuple[Point, ...]:
    points = []
    for index, register in enumerate(command.results):
        value, _, quality, _ = readings[register]
        if value is None or quality is not Quality.GOOD:
            continue
        if name == "water_dip" or _LIQUID_KG_M3[0] <= value <= _LIQUID_KG_M3[1]:
            height_m = readings[command.heights[index]].usable if command.heights else None
            points.append(Point(value, height_m))
    return tuple(points)
