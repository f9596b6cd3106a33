"""A Leica total station, driven by GeoCOM."""

import asyncio
import math
import random
from collections.abc import Callable, Sequence
from enum import IntEnum
from typing import Any

from drivers.total_stations import geocom_codec as codec
from drivers.total_stations.geocom_codec import GarbledError, Reply, double, integer, string
from drivers.total_stations.geocom_codes import Action, explain
from drivers.total_stations.instrument import (
    Air,
    Identity,
    InstrumentError,
    Measurement,
    NoReplyError,
)
from drivers.total_stations.line import Line
from engine.survey.geometry import Aim


class Rpc(IntEnum):
    COM_NullProc = 0
    TMC_SetInclineSwitch = 2006
    TMC_DoMeasure = 2008
    TMC_SetEdmMode = 2020
    TMC_GetPrismCorr = 2023
    TMC_SetAtmCorr = 2028
    TMC_GetAtmCorr = 2029
    TMC_GetSimpleMea = 2108
    CSV_GetInstrumentNo = 5003
    CSV_GetInstrumentName = 5004
    CSV_GetSWVersion = 5034
    CSV_GetDeviceConfig = 5035
    AUT_MakePositioning = 9027
    BAP_SetMeasPrg = 17019
    BAP_SetTargetType = 17021
    AUS_SetUserAtrState = 18005


_REFLECTORLESS_TARGET = 1
_REFLECTORLESS_PROGRAM = 3
_REFLECTORLESS_EDM = 5
_MEASURE, _CLEAR = 1, 3
_AUTOMATIC_INCLINE = 1
_MOTORISED_FLAG = 4
_TRIES = 3
_BUSY_WAIT_S = 0.2
# The instrument gives up on a distance before we give up on the instrument.
_DISTANCE_SHARE = 0.75

Types = Sequence[Callable[[str], Any]]


class AbsentError(InstrumentError):
    """This model, or its licence, lacks the call."""


class GeoCom:
    def __init__(
        self, line: Line, timeout_s: float, last_transaction: int = codec.LAST_TRANSACTION
    ) -> None:
        self._line = line
        self._timeout_s = timeout_s
        self._last_transaction = last_transaction
        # Not from 1: a reply meant for a program that was killed may still be on its way.
        self._transaction = random.randrange(last_transaction)
        self._in_step = False
        self._prepared = False

    async def prepare(self, air: Air | None) -> Identity:
        self._prepared = False
        await self._call(Rpc.COM_NullProc)
        await self._set_reflectorless()
        await self._optional(Rpc.AUS_SetUserAtrState, False)
        await self._optional(Rpc.TMC_SetInclineSwitch, True)
        if air is not None:
            wavelength_m, *_ = await self._call(Rpc.TMC_GetAtmCorr, returns=[double] * 4)
            dry_c = wet_c = float(air.temperature_c)
            await self._call(Rpc.TMC_SetAtmCorr, wavelength_m, air.pressure_pa / 100, dry_c, wet_c)
        identity = await self._identify()
        self._prepared = True
        return identity

    async def turn(self, aim: Aim) -> None:
        hz_rad, zenith_rad = aim.hz_rad % math.tau, float(aim.zenith_rad)
        await self._call(Rpc.AUT_MakePositioning, hz_rad, zenith_rad, 0, 0, 0)

    async def measure(self) -> Measurement:
        for tries_left in reversed(range(_TRIES)):
            try:
                measurement = await self._measure_once()
            except NoReplyError:
                if not tries_left:
                    raise
                continue
            if not measurement.code:
                break
            action, meaning = explain(measurement.code)
            if action is Action.MISS or (action is Action.KEEP and tries_left < _TRIES - 1):
                break
            if action is not Action.KEEP and (action is not Action.RETRY or not tries_left):
                raise InstrumentError(meaning)
            await asyncio.sleep(_BUSY_WAIT_S if action is Action.RETRY else 0)
        return measurement

    async def _measure_once(self) -> Measurement:
        # Without the clear, an old distance could be paired with new angles.
        await self._call(Rpc.TMC_DoMeasure, _CLEAR, _AUTOMATIC_INCLINE)
        reply = await self._exchange(Rpc.TMC_DoMeasure, _MEASURE, _AUTOMATIC_INCLINE)
        if reply.code:
            return Measurement(None, None, reply.code, explain(reply.code).meaning)
        wait_ms = round(1000 * _DISTANCE_SHARE * self._timeout_s)
        return _measurement(await self._exchange(Rpc.TMC_GetSimpleMea, wait_ms, _AUTOMATIC_INCLINE))

    async def _set_reflectorless(self) -> None:
        try:
            await self._call(Rpc.BAP_SetTargetType, _REFLECTORLESS_TARGET)
            await self._call(Rpc.BAP_SetMeasPrg, _REFLECTORLESS_PROGRAM)
        except AbsentError:
            if await self._optional(Rpc.TMC_SetEdmMode, _REFLECTORLESS_EDM) is None:
                raise

    async def _identify(self) -> Identity:
        name = await self._optional(Rpc.CSV_GetInstrumentName, returns=[string])
        serial = await self._optional(Rpc.CSV_GetInstrumentNo, returns=[integer])
        version = await self._optional(Rpc.CSV_GetSWVersion, returns=[integer] * 3)
        config = await self._optional(Rpc.CSV_GetDeviceConfig, returns=[integer] * 2)
        constant = await self._optional(Rpc.TMC_GetPrismCorr, returns=[double])
        return Identity(
            name=name[0] if name else "GeoCOM instrument",
            serial=str(serial[0]) if serial else None,
            firmware=".".join(map(str, version)) if version else None,
            # A model that does not say is tried; its first turn then tells.
            motorised=config is None or bool(config[1] & _MOTORISED_FLAG),
            additive_constant_m=constant[0] if constant else None,
        )

    async def _optional(
        self, rpc: Rpc, *parameters: float, returns: Types = ()
    ) -> list[Any] | None:
        try:
            return await self._call(rpc, *parameters, returns=returns)
        except AbsentError:
            return None

    async def _call(self, rpc: Rpc, *parameters: float, returns: Types = ()) -> list[Any]:
        """Every call made this way can safely be made twice."""
        for _ in range(_TRIES):
            try:
                reply = await self._exchange(rpc, *parameters)
                if not reply.code:
                    return _values(rpc, reply, returns)
            except NoReplyError as error:
                fault = str(error)
                continue
            action, meaning = explain(reply.code)
            fault = f"{rpc.name}: {meaning}"
            if action is Action.ABSENT:
                raise AbsentError(fault)
            if action is not Action.RETRY:
                break
            await asyncio.sleep(_BUSY_WAIT_S)
        raise InstrumentError(fault)

    async def _exchange(self, rpc: Rpc, *parameters: float) -> Reply:
        if not self._in_step and rpc is not Rpc.COM_NullProc:
            # Wait until the instrument has worked off what it was asked before.
            await self._exchange(Rpc.COM_NullProc)
        self._in_step = False
        self._transaction = self._transaction % self._last_transaction + 1
        try:
            async with asyncio.timeout(self._timeout_s):
                await self._line.send(codec.encode_request(rpc, self._transaction, *parameters))
                reply = await self._own_reply()
        except TimeoutError:
            raise NoReplyError(
                f"no reply to {rpc.name} in {self._timeout_s:g} s; check the cable and the baud "
                "rate, and that the instrument is on with its interface set to GeoCOM"
            ) from None
        self._in_step = True
        return reply

    async def _own_reply(self) -> Reply:
        while True:
            line = await self._line.receive()
            if codec.is_announcement(line):
                if self._prepared:
                    raise InstrumentError("the instrument was switched off or on again")
                continue
            if line.strip().startswith((b"@W", b"@E")):
                raise InstrumentError("the instrument answers in GSI; set its interface to GeoCOM")
            try:
                reply = codec.decode_reply(line)
            except GarbledError:
                continue
            # A request that could not be read is refused with no id.
            unread = reply.transaction == 0 and reply.code >= 3072
            if reply.transaction == self._transaction or unread:
                return reply


def _values(rpc: Rpc, reply: Reply, types: Types) -> list[Any]:
    if len(reply.values) < len(types):
        raise NoReplyError(f"{rpc.name} gave {len(reply.values)} values, not {len(types)}")
    try:
        return [decode(value) for decode, value in zip(types, reply.values, strict=False)]
    except GarbledError as error:
        raise NoReplyError(f"{rpc.name}: {error}") from error


def _measurement(reply: Reply) -> Measurement:
    """The code decides: a reply of "angles only" may still hold a plausible distance."""
    action, meaning = explain(reply.code) if reply.code else (Action.KEEP, None)
    if action is not Action.KEEP and len(reply.values) != 3:
        return Measurement(None, None, reply.code, meaning)
    if len(reply.values) > 3:
        raise NoReplyError(f"TMC_GetSimpleMea gave {len(reply.values)} values, not 3")
    hz_rad, zenith_rad, slope_m = _values(Rpc.TMC_GetSimpleMea, reply, [double] * 3)
    aim = Aim(hz_rad % math.tau, zenith_rad % math.tau)
    if action is Action.KEEP and slope_m > 0:
        return Measurement(aim, slope_m, reply.code, meaning)
    return Measurement(aim, None, reply.code, meaning or "the instrument gave no distance")
