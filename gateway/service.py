"""The composition root: a deployment becomes a running gateway."""

import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from dataclasses import dataclass

from aiohttp import web

from channels.clock import Clock
from gateway.dispatch.core import Core, open_core
from gateway.intake.deployment import Deployment
from gateway.intake.settings import ServerSettings
from gateway.model.errors import Failed
from gateway.web.app import make_app


@dataclass(frozen=True)
class Gateway:
    core: Core
    url: str  # on this machine


@asynccontextmanager
async def run_gateway(deployment: Deployment, clock: Clock) -> AsyncIterator[Gateway]:
    server = deployment.settings.server
    with _listen(server) as listener:
        url = server.local_url(listener.getsockname()[1])
        async with open_core(deployment, clock, server.public_url or url) as core:
            # The access log would hold the secret addresses of callbacks and faxes.
            runner = web.AppRunner(make_app(core), access_log=None, shutdown_timeout=5)
            await runner.setup()
            try:
                # Providers fetch faxes from us, so we serve before sending and until we stop.
                await web.SockSite(runner, listener).start()
                async with core.dispatcher.running():
                    yield Gateway(core, url)
            finally:
                await runner.cleanup()


def _listen(server: ServerSettings) -> socket.socket:
    host, port = server.address
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise Failed(f"cannot listen on {server.listen}: {cause}") from None
