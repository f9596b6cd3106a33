"""Issuing tickets. A ticket and the dips written on it are stored together or not at all."""

import time
from dataclasses import asdict, replace
from functools import partial

from sqlalchemy import Connection

from acquisition.config.site import Tank
from acquisition.ledger.drafting import ENDS, TicketOrder, draft_ticket, naming_gauge
from acquisition.ledger.entering import Signature, add_entry, fingerprint
from acquisition.ledger.past import in_past
from acquisition.service import Service
from acquisition.store import entries, tickets
from engine.accounts.entries import Dip
from engine.accounts.tickets import (
    Quantities,
    Ticket,
)
from engine.errors import ConflictError, NotFoundError


async def issue_ticket(
    service: Service, tank: Tank, order: TicketOrder, signature: Signature
) -> tuple[Ticket, bool]:
    """The ticket, and whether it is new."""
    site_id, request = service.database.site_id, fingerprint(signature, tank.id, asdict(order))
    if earlier := await service.database.read(lambda c: tickets.sent_before(c, site_id, request)):
        return earlier, False
    await service.recorder.flush()
    draft, dips = await in_past(
        service, tank, partial(draft_ticket, order=order, signature=signature)
    )

    def store(connection: Connection) -> tuple[Ticket, bool]:
        if earlier := tickets.sent_before(connection, site_id, request):
            return earlier, False
        return _store(connection, site_id, draft, dips, request), True

    issued = await service.database.write(store)
    await service.ledger.take_up_entries(tank.id)
    return issued


async def void_ticket(service: Service, number: int, by: str, note: str) -> tuple[Ticket, bool]:
    """Cancel a ticket with a new one that names it."""
    site_id, request = service.database.site_id, fingerprint(Signature(by, note, number), "void")

    def store(connection: Connection) -> tuple[Ticket, bool]:
        if earlier := tickets.sent_before(connection, site_id, request):
            return earlier, False
        void = replace(
            _correctable(connection, site_id, number),
            kind="void",
            quantities=Quantities(0.0, None, 0.0, 0.0, 0.0, None, None),
            note=note,
            warnings=(),
            entered_at=time.time(),
            entered_by=by,
            corrects=number,
        )
        return tickets.add(connection, site_id, void, request), True

    return await service.database.write(store)


def _store(
    connection: Connection, site_id: int, ticket: Ticket, dips: dict[str, Dip], request: str
) -> Ticket:
    old = None if ticket.corrects is None else _correctable(connection, site_id, ticket.corrects)
    span = (ticket.opening.time, ticket.closing.time)
    for other in tickets.standing(connection, site_id, ticket.tank_id, *span):
        if other.number != ticket.corrects:
            raise ConflictError(
                f"ticket {other.number} already covers part of that time; "
                "to replace it, send a ticket that corrects it",
                "opening.time",
            )
    gauges = {name: getattr(ticket, name) for name in ENDS}
    for name, dip in dips.items():
        replaced = getattr(old, name).dip if old and old.tank_id == ticket.tank_id else None
        with naming_gauge(name):
            dip_id = _store_dip(connection, site_id, dip, replaced, request)
        gauges[name] = replace(gauges[name], dip=dip_id)
    return tickets.add(connection, site_id, replace(ticket, **gauges), request)


def _store_dip(
    connection: Connection, site_id: int, dip: Dip, replaced: int | None, request: str
) -> int:
    """One ticket's closing is often the next one's opening. A correction corrects its dips."""
    for other in entries.dips.between(connection, site_id, dip.tank_id, dip.time, dip.time):
        if other.corrected_at is None and other.hand == dip.hand:
            return other.id
    old = entries.dips.by_id(connection, site_id, replaced) if replaced else None
    if old and old.corrected_at is None:
        dip = replace(dip, corrects=old.id)
    return add_entry(connection, site_id, entries.dips, dip, request).id


def _correctable(connection: Connection, site_id: int, number: int) -> Ticket:
    old = tickets.by_number(connection, site_id, number)
    if old is None:
        raise NotFoundError(f"there is no ticket {number}", "corrects")
    if old.corrected_by is not None:
        raise ConflictError(
            f"ticket {number} is corrected already, by ticket {old.corrected_by}", "corrects"
        )
    return old
