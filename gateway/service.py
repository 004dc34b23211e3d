"""The composition root: a deployment becomes a running gateway."""

import asyncio
import gc
import logging
import socket
import sys
from collections.abc import AsyncIterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import AsyncExitStack, asynccontextmanager
from typing import NoReturn

from aiohttp import web

from channels.clock import Clock
from channels.tasks import in_background
from gateway.deployment.folder import Deployment
from gateway.deployment.settings.gateway import ServerSettings
from gateway.desk.directory.live import LiveDirectory
from gateway.dispatch import warm_up
from gateway.dispatch.core import Core
from gateway.dispatch.dispatcher import Dispatcher, open_providers
from gateway.dispatch.heartbeat import Heartbeat
from gateway.dispatch.messages import Composer
from gateway.dispatch.printer import Printer, check_templates
from gateway.dispatch.upkeep import before_sending, keep_up
from gateway.model.errors import BadInput, Failed
from gateway.rain.model import RainTables
from gateway.rain.readers.zones import load_with_rain_tables
from gateway.rain.reminders import undecided_proposals
from gateway.rain.summons import for_proposals
from gateway.rain.watch import watch_rain
from gateway.sources.watch import watch_feeds
from gateway.store import duties, outbox
from gateway.store.database import Unavailable, open_database
from gateway.upgrade.first_start import finish_upgrade
from gateway.web.app import make_app

log = logging.getLogger(__name__)


class Gateway:
    """Works in shifts, one per configuration. A new one starts before the old one has finished."""

    def __init__(
        self, core: Core, rain: RainTables, url: str, shifts: asyncio.TaskGroup, *, for_long: bool
    ) -> None:
        self.core, self.rain, self.url = core, rain, url  # the address is the one on this machine
        self._shifts, self._for_long = shifts, for_long
        self._relieved = asyncio.Event()
        self._reloading = asyncio.Lock()
        self._heartbeat = Heartbeat(core)

    async def reload(self) -> None:
        """On any error it raises, and the gateway carries on as it was."""
        async with self._reloading:
            old = self.core.deployment
            new, rain = await asyncio.to_thread(load_with_rain_tables, old.folder)
            await asyncio.to_thread(check_templates, new)
            for table in ("server", "database"):
                if getattr(new.settings, table) != getattr(old.settings, table):
                    raise BadInput(f"{table}: a change here needs a restart")
            directory = await self._with_edits(new)
            # As a row of the file would, since the person in it would no longer be warned.
            if spoilt := directory.roster.faults_since(self.core.directory.roster):
                raise BadInput(*spoilt)
            await self._start_shift(new, rain, directory)
            log.info("reloaded %s", new.folder)

    async def start(self) -> None:
        deployment = self.core.deployment
        directory = await self._with_edits(deployment)
        await self.core.database.write(finish_upgrade, directory.desk, self.core.clock.now())
        await self._start_shift(deployment, self.rain, directory)

    def end_shift(self) -> None:
        self._relieved.set()

    async def _with_edits(self, deployment: Deployment) -> LiveDirectory:
        directory = LiveDirectory(deployment.setup)
        await self.core.database.read(directory.refresh)
        return directory

    async def _start_shift(
        self, deployment: Deployment, rain: RainTables, directory: LiveDirectory
    ) -> None:
        started = asyncio.get_running_loop().create_future()
        self._shifts.create_task(self._work(deployment, rain, directory, started))
        await asyncio.shield(started)
        for trouble in directory.roster.troubles():
            log.warning("%s", trouble)

    async def _tell_whoever_is_new(self, directory: LiveDirectory) -> None:
        """It keeps trying, since the new directory is already in use."""
        core, is_shared = self.core, self.core.database.backend.is_shared
        while True:
            try:
                await core.commit(directory.take_up, core.clock.now(), is_shared=is_shared)
                return await core.database.read(directory.refresh)
            except Unavailable as error:
                log.error("%s", error)
                await asyncio.sleep(1)

    async def _work(
        self,
        deployment: Deployment,
        rain: RainTables,
        directory: LiveDirectory,
        started: asyncio.Future[None],
    ) -> None:
        core, settings = self.core, deployment.settings
        async with AsyncExitStack() as stack:
            try:
                providers = await stack.enter_async_context(open_providers(settings, core.clock))
            except (OSError, ValueError) as error:
                started.set_exception(Failed(f"a provider could not be set up: {error}"))
                return
            stack.enter_context(core.database.beginning_each_with(directory.refresh))
            thread = stack.enter_context(ThreadPoolExecutor(1, thread_name_prefix="fax"))
            composer = Composer(
                decisions=directory.desk,
                database=core.database,
                printer=Printer(deployment.folder, core.database, thread),
                public_url=settings.server.public_url or self.url,
                clock=core.clock,
            )
            dispatcher = Dispatcher(settings, providers, composer, core.clock, core.metrics)
            self.end_shift()
            self._relieved = relieved = asyncio.Event()
            core.deployment, core.composer, core.dispatcher = deployment, composer, dispatcher
            core.directory, self.rain = directory, rain
            await before_sending(core)
            sources = [source.name for source in settings.source]
            await stack.enter_async_context(
                core.first_polls.holding_back_sirens(
                    sources, dispatcher.lanes, core.database, core.clock
                )
            )
            await stack.enter_async_context(dispatcher.running())
            await self._tell_whoever_is_new(directory)
            for work in (
                watch_rain(core, rain),
                watch_feeds(core),
                self._heartbeat.run(),
                keep_up(core, for_proposals, undecided_proposals),
            ):
                await stack.enter_async_context(in_background(work))
            started.set_result(None)
            await asyncio.to_thread(warm_up.for_any_warning, deployment.setup)
            if self._for_long:
                await asyncio.to_thread(dispatcher.prepare_for_a_tsunami, deployment.setup)
            await relieved.wait()


@asynccontextmanager
async def run_gateway(
    deployment: Deployment, rain: RainTables, clock: Clock | None = None, *, for_long: bool = False
) -> AsyncIterator[Gateway]:
    """Without a `clock`, it keeps the database's time. One that is `for_long` warms up fully."""
    settings = deployment.settings
    async with AsyncExitStack() as stack:
        listener = stack.enter_context(_listen(settings.server))
        url = settings.database.url.get_secret_value()
        database = await stack.enter_async_context(open_database(url))
        core = Core(deployment=deployment, clock=clock or database.backend.clock, database=database)
        await stack.enter_async_context(database.backend.attached(core.wake))
        if not database.backend.is_shared:  # whatever is held was left by a gateway that died
            await database.write(outbox.end_leases, core.clock.now())
            await database.write(duties.resign, None)
        stack.push_async_callback(core.resign)

        shifts = asyncio.TaskGroup()
        local_url = settings.server.local_url(listener.getsockname()[1])
        gateway = Gateway(core, rain, local_url, shifts, for_long=for_long)
        core.reload = gateway.reload
        # The access log would hold the secret addresses of callbacks and faxes.
        runner = web.AppRunner(
            make_app(core, lambda: gateway.rain), access_log=None, shutdown_timeout=5
        )
        await runner.setup()
        stack.push_async_callback(runner.cleanup)  # last, since providers fetch faxes from us
        try:
            async with shifts:
                await gateway.start()
                await web.SockSite(runner, listener).start()
                try:
                    yield gateway
                finally:
                    gateway.end_shift()
        except BaseExceptionGroup as group:
            raise _the_one_in(group) from None


def favour_latency() -> None:
    """Settings of the whole process, for whoever owns it to make once a gateway is running."""
    gc.freeze()  # the gazetteer and the directory live for good, and are slow to walk
    gc.set_threshold(25_000, 160, 40)  # the last two only back up `collect_garbage_when_idle`
    sys.setswitchinterval(0.001)  # a siren should not wait 5 ms for each turn at the interpreter


async def collect_garbage_when_idle(gateway: Gateway) -> NoReturn:
    """A collection stops every thread. In the midst of a plan it also frees little."""
    database, was_idle = gateway.core.database, False
    while True:
        await asyncio.sleep(1)
        _, young_collections, older_collections = gc.get_count()
        # Idle twice running, so that the sirens of the last commit have left.
        if was_idle and not database.plans_under_way and young_collections >= 8:
            gc.collect(2 if older_collections >= 20 else 1)
        was_idle = not database.plans_under_way


def _the_one_in(error: BaseException) -> BaseException:
    while isinstance(error, BaseExceptionGroup) and len(error.exceptions) == 1:
        error = error.exceptions[0]
    return error


def _listen(server: ServerSettings) -> socket.socket:
    host, port = server.address
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        return socket.create_server((host, port), family=family, backlog=1024)
    except OSError as error:
        cause = (error.strerror or "").partition(" (")[0]
        raise Failed(f"cannot listen on {server.listen}: {cause}") from None
