"""Sets up everything that one drill runs on."""

import asyncio
import re
from contextlib import AsyncExitStack, asynccontextmanager
from dataclasses import replace
from random import Random

import aiohttp

from channels.clock import Clock
from channels.siren.keys import public_key_of
from channels.tasks import in_background
from gateway.deployment.folder import load_deployment
from gateway.desk.access import tokens
from gateway.model.access import Caller, Scope
from gateway.sandbox.sandbox import run_sandbox
from gateway.sandbox.sirens import SirenYard
from gateway.store.database import open_database
from tests.chaos.county import County, copy_county
from tests.chaos.equipment.disk import Disk
from tests.chaos.equipment.network import open_network
from tests.chaos.equipment.process import GatewayProcess, start_fork_server
from tests.chaos.equipment.servers import Server, with_a_standby
from tests.chaos.intake import Intake
from tests.chaos.rig import Rig
from tests.chaos.stories import APPROVER, CAST, Storyteller
from tests.chaos.stream import ISSUER, Stream
from tests.support.mosquitto import Mosquitto
from tests.support.needs import free_port


@asynccontextmanager
async def open_rig(folder, drill, rounds, seed, *, short):
    """The short run has no stories."""
    seconds = rounds * drill.round_s  # the villages last for more than twice as long
    rig = Rig(
        County(
            phones=120 if drill.has_a_crowd else 6,  # a crowd is more than a gateway sends at once
            orders=60 + 4 * rounds if drill.has_a_crowd else 15 + seconds // 2,
            stories=0 if short else 20 + seconds * 2 // 3,
        )
    )
    async with AsyncExitStack() as stack:
        rig.broker = await stack.enter_async_context(Mosquitto())
        if not short:
            start_fork_server(folder)
        await _start_storage(rig, drill, folder, stack)
        fax_port = None if drill.has_a_crowd else free_port()
        ports = rig.county.write(
            folder / "county",
            broker=rig.broker,
            database=rig.database,
            fax_port=fax_port,
            own_lines_first=drill.own_lines_first,
        )
        await _start_stand_ins(rig, folder, stack)
        providers = [ports.providers, *filter(None, [fax_port])]
        for name in ("first", "second") if drill.on_postgresql else ("first",):
            await _add_gateway(rig, drill, folder / name, providers, stack, forks=not short)

        secrets = await _add_tokens(rig.database or f"sqlite:///{folder}/first/tocsin.db")
        rig.http = await stack.enter_async_context(
            aiohttp.ClientSession(
                headers={"Authorization": f"Bearer {secrets[ISSUER]}"},
                timeout=aiohttp.ClientTimeout(total=90),
            )
        )
        await asyncio.gather(*(each.start() for each in rig.gateways))
        if rig.disk and drill.is_control:  # or it would lose its tables too, and never start
            rig.disk.settle()
        for each in rig.gateways:
            await stack.enter_async_context(in_background(rig.note_stalls(each)))

        rig.intake = Intake(rig.http, [each.url for each in rig.gateways], secrets)
        # With SQLite the gateway's clock is the only one, so a wrong one misreads what is due.
        clock = {"trusts_the_clock": drill.on_postgresql or not drill.sets_clock}
        pause_s = (0.5, 2.5) if drill.has_a_crowd else (2, 8)
        rig.stream = Stream(
            rig.intake, rig.county.ordered, Random(f"decisions {seed}"), pause_s, **clock
        )
        rig.storyteller = Storyteller(
            rig.intake, rig.county.storied, Random(f"stories {seed}"), **clock
        )
        await rig.plug_in_the_next_sirens()
        async with in_background(rig.keep_plugging_in_sirens()):
            yield rig


async def _start_storage(rig, drill, folder, stack):
    if drill.loses_power:
        rig.disk = Disk(folder, syncs=not drill.is_control)
    if drill.on_postgresql:
        rig.postgresql = stack.enter_context(Server())
        rig.database = rig.postgresql.new_database()
        if rig.disk:
            rig.postgresql.move_to(rig.disk)
        if drill.has_a_standby:
            pair = with_a_standby(rig.postgresql, is_synchronous=not drill.is_control)
            rig.pair = await stack.enter_async_context(pair)


async def _start_stand_ins(rig, folder, stack):
    """Hundreds of the sandbox's own sirens, all reporting at once, would be most of the load."""
    deployment = load_deployment(folder / "county")
    settings, rig.gazetteer = deployment.settings, deployment.setup.gazetteer
    no_sirens = replace(deployment, settings=settings.model_copy(update={"siren": None}))
    rig.sandbox = await stack.enter_async_context(run_sandbox(no_sirens, Clock(), folder))
    yard = SirenYard(
        [(each.id, each.township, each.voice) for each in deployment.setup.directory.sirens],
        **rig.broker.yard_settings(),
        public_key=public_key_of(settings.siren.signing_key.get_secret_value()),
        clock=Clock(),
        state_dir=folder / "sirens",
    )
    rig.sandbox.yard = yard  # whose sirens are plugged in as their turn comes
    stack.push_async_exit(yard)
    rig.answer_sms_slowly()


async def _add_gateway(rig, drill, folder, providers, stack, *, forks):
    port = public_port = free_port()
    servers = [rig.pair.primary, rig.pair.standby] if rig.pair else filter(None, [rig.postgresql])
    databases, network, detours = [each.port for each in servers], None, {}
    if drill.is_networked:
        network = await stack.enter_async_context(
            open_network(
                gateway=port, database=databases, broker=[rig.broker.port], providers=providers
            )
        )
        detours = {link.to: link.port for route in network.values() for link in route.outgoing}
        public_port = network["providers"].incoming[0].port
    lines = {"listen": f"127.0.0.1:{port}", "public_url": f"http://127.0.0.1:{public_port}"}
    if rig.pair:
        hosts = ",".join(f"127.0.0.1:{detours[each]}" for each in databases)
        lines["url"] = re.sub("@[^/]+", f"@{hosts}", rig.database)
    copy_county(folder.with_name("county"), folder, detours, **lines)
    gateway = GatewayProcess(folder, port, network=network, forks=forks)
    if drill.sets_clock:
        gateway.make_clock_settable()
    if rig.disk and not rig.postgresql:
        gateway.variables = rig.disk.variables(folder / "tocsin.db")
    rig.gateways.append(gateway)
    stack.push_async_callback(gateway.aclose)


async def _add_tokens(url):
    callers = [
        Caller(name=ISSUER, scope=Scope(), preapproved=True),
        Caller(name=APPROVER, scope=Scope(), approver=True),
        *(
            Caller(
                name=a.name,
                scope=Scope(sirens=a.sirens),
                office=a.office,
                preapproved=a.preapproved,
            )
            for a in CAST
        ),
    ]
    async with open_database(url) as database:
        return {c.name: await database.write(tokens.add, c, Clock().now()) for c in callers}
