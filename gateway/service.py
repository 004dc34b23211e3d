"""The composition root: a deployment becomes a running gateway."""

import socket
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import dataclass

from aiohttp import web

from channels.clock import Clock
from channels.siren.tasks import in_background
from gateway.dispatch.core import Core
from gateway.dispatch.dispatcher import Dispatcher, open_providers
from gateway.dispatch.messages import Composer
from gateway.dispatch.printer import Printer
from gateway.intake.deployment import Deployment
from gateway.intake.settings import ServerSettings
from gateway.model.errors import Failed
from gateway.store import duties, outbox
from gateway.store.database import open_database
from gateway.store.decisions import Decisions
from gateway.watch.feeds import watch_feeds
from gateway.watch.rain import watch_rain
from gateway.web.app import make_app


@dataclass(frozen=True)
class Gateway:
    core: Core
    url: str  # on this machine


@asynccontextmanager
async def run_gateway(deployment: Deployment, clock: Clock) -> AsyncIterator[Gateway]:
    settings = deployment.settings
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_listen(settings.server))
        url = settings.server.local_url(listener.getsockname()[1])
        database = await stack.enter_async_context(
            open_database(settings.database.url.get_secret_value())
        )
        stack.enter_context(database.sole_gateway())
        await database.write(outbox.end_leases, clock.now())
        await database.write(duties.resign, None)

        decisions = Decisions(deployment.setup)
        thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="fax"))
        composer = Composer(
            decisions=decisions,
            database=database,
            printer=Printer(deployment.folder, database, thread),
            public_url=settings.server.public_url or url,
        )
        providers = await stack.enter_async_context(open_providers(settings, clock))
        core = Core(
            deployment=deployment,
            clock=clock,
            database=database,
            decisions=decisions,
            composer=composer,
            dispatcher=Dispatcher(settings, providers, composer, clock),
        )
        # The access log would hold the secret addresses of callbacks and faxes.
        runner = web.AppRunner(make_app(core), access_log=None, shutdown_timeout=5)
        await runner.setup()
        stack.push_async_callback(runner.cleanup)
        # Providers fetch faxes from us, so we serve before sending and until we stop.
        await web.SockSite(runner, listener).start()
        await stack.enter_async_context(core.dispatcher.running())
        for watch in (watch_rain, watch_feeds):
            await stack.enter_async_context(in_background(watch(core)))
        yield Gateway(core, url)


def _listen(server: ServerSettings) -> socket.socket:
    host, port = server.address
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise Failed(f"cannot listen on {server.listen}: {cause}") from None
