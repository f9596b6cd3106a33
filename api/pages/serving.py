"""The pages' files, served under a strict content security policy."""

from pathlib import Path

from fastapi import FastAPI
from fastapi.responses import FileResponse, JSONResponse
from fastapi.staticfiles import StaticFiles

from api.documents.messages import catalogue

STATIC = Path(__file__).parent / "static"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)


def add_pages(app: FastAPI) -> None:
    async def page() -> FileResponse:
        headers = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
        return FileResponse(STATIC.with_name("index.html"), headers=headers)

    async def messages_in_spanish() -> JSONResponse:
        return JSONResponse(catalogue("messages_es"))

    app.add_api_route("/", page, methods=["GET", "HEAD"], include_in_schema=False)
    app.add_api_route("/pages/messages_es.json", messages_in_spanish, include_in_schema=False)
    app.mount("/pages", StaticFiles(directory=STATIC))
