"""The pages' files, served under a strict content security policy."""

from pathlib import Path

from fastapi import FastAPI, Request, Response
from fastapi.responses import FileResponse
from fastapi.staticfiles import StaticFiles
from starlette.types import Scope

STATIC = Path(__file__).parent / "static"

_POLICY = (
    "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; "
    "connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'; "
    "require-trusted-types-for 'script'"
)


class _RevalidatedFiles(StaticFiles):
    """A browser may keep these, but asks by ETag each time, so an upgrade shows at once."""

    async def get_response(self, path: str, scope: Scope) -> Response:
        response = await super().get_response(path, scope)
        response.headers["Cache-Control"] = "no-cache"
        return response


def add_pages(app: FastAPI) -> None:
    documents = _RevalidatedFiles(packages=[("api", "documents")])

    async def page() -> FileResponse:
        headers = {"Content-Security-Policy": _POLICY, "Referrer-Policy": "no-referrer"}
        return FileResponse(STATIC.with_name("index.html"), headers=headers)

    async def messages_in_spanish(request: Request) -> Response:
        return await documents.get_response("messages_es.json", request.scope)

    app.add_api_route("/", page, methods=["GET", "HEAD"], include_in_schema=False)
    app.add_api_route("/pages/messages_es.json", messages_in_spanish, include_in_schema=False)
    app.mount("/pages", _RevalidatedFiles(directory=STATIC))
