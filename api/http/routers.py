"""Routers whose routes are complete as declared, so that the application takes them as they are.

`include_router` would analyse every route a second time, on the event loop, at its first request.
"""

from fastapi import APIRouter

PREFIX = "/api/v1"


def router_for(subject: str, prefix: str = PREFIX) -> APIRouter:
    return APIRouter(
        prefix=prefix, tags=[subject], generate_unique_id_function=lambda route: route.name
    )
