"""Totals for the site, each group and each product."""

from collections import defaultdict
from collections.abc import Callable

from pydantic import BaseModel, Field

from acquisition.config.site import Tank
from acquisition.service import Service
from api.http.context import ServiceDep
from api.http.routers import router_for
from api.views import product_name
from engine.inventory.totals import total
from engine.quality import QualityWord

router = router_for("totals")


class Totals(BaseModel):
    """A figure is null unless it is known for every tank."""

    name: str
    tanks: list[str]
    quality: QualityWord = Field(description="The worst of the tanks'.")
    tov_m3: float | None
    free_water_m3: float | None
    gov_m3: float | None
    gsv_m3: float | None
    nsv_m3: float | None
    mass_kg: float | None
    room_m3: float | None
    pumpable_m3: float | None
    missing: list[str] = Field(description="The tanks whose net standard volume is unknown.")
    partial_nsv_m3: float = Field(description="That of the other tanks.")


@router.get("/totals")
async def site_totals(service: ServiceDep) -> Totals:
    return _totals(service, service.site.name, [tank.id for tank in service.site.tanks])


@router.get("/groups")
async def group_totals(service: ServiceDep) -> list[Totals]:
    return _totals_by(service, lambda tank: tank.group)


@router.get("/products")
async def product_totals(service: ServiceDep) -> list[Totals]:
    return _totals_by(service, product_name)


def _totals_by(service: Service, name_of: Callable[[Tank], str | None]) -> list[Totals]:
    members = defaultdict(list)
    for tank in service.site.tanks:
        if name := name_of(tank):
            members[name].append(tank.id)
    return [_totals(service, name, tank_ids) for name, tank_ids in members.items()]


def _totals(service: Service, name: str, tank_ids: list[str]) -> Totals:
    summed = total([service.board.states[tank_id] for tank_id in tank_ids])
    return Totals(
        name=name,
        tanks=tank_ids,
        quality=summed.quality.word,
        missing=summed.missing,
        partial_nsv_m3=summed.partial_nsv_m3,
        **summed.figures,
    )
