"""Uvicorn inside the service's own event loop."""

import asyncio
import socket
import ssl
from collections.abc import Iterator
from contextlib import contextmanager

import uvicorn
from fastapi import FastAPI

from acquisition.config.http import Address, Http
from engine.errors import InputError, UnavailableError

MOST_CONNECTIONS = 512


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """Uvicorn would raise the signal again when done, killing us before the last flush."""
        yield


def listen(address: Address) -> socket.socket:
    family = socket.AF_INET6 if ":" in address.host else socket.AF_INET
    try:
        listener = socket.create_server(address, family=family, backlog=MOST_CONNECTIONS)
    except OSError as error:
        cause = (error.strerror or str(error)).partition(" (")[0]
        raise UnavailableError(f"cannot listen on {address}: {cause}; change http.listen") from None
    # Connections inherit this. Without it a kept-alive answer can wait 40 ms for an ACK.
    listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
    return listener


def check_certificate(http: Http) -> None:
    if http.certificate:
        try:
            context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
            context.load_cert_chain(http.certificate, http.private_key, password="")
        except OSError as error:
            raise InputError(
                f"http.certificate: {http.certificate} and {http.private_key} are not a PEM "
                f"certificate and its unencrypted key ({error.strerror})"
            ) from None


async def serve_http(app: FastAPI, http: Http, listener: socket.socket) -> None:
    """Until cancelled; requests under way then get a moment to finish."""
    server = _Server(
        uvicorn.Config(
            app,
            http="h11",  # httptools loses the bodies of Java clients, which offer an h2c upgrade
            ws="none",
            lifespan="off",
            log_config=None,
            access_log=False,
            server_header=False,
            proxy_headers=False,
            limit_concurrency=MOST_CONNECTIONS,
            timeout_graceful_shutdown=2,
            ssl_certfile=http.certificate,
            ssl_keyfile=http.private_key,
        )
    )
    serving = asyncio.create_task(server.serve([listener]))
    try:
        await asyncio.shield(serving)
    finally:
        app.state.stopping = server.should_exit = True
        await serving
