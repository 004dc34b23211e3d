"""What monitoring asks."""

from collections import Counter
from collections.abc import Mapping

from aiohttp import web
from prometheus_client import Gauge

from gateway.dispatch.core import Core
from gateway.rules import admission
from gateway.sources import unsent
from gateway.store import audit, deliveries, links, statistics
from gateway.views.decisions import Health, LinkList
from gateway.web.api.sirens import siren_health
from gateway.web.endpoints import Call, Endpoints

endpoints = Endpoints()


@endpoints.add("GET /healthz", {200: Health}, public=True)
async def is_alive(call: Call) -> Health:
    """Answer as long as the process is serving."""
    return Health()


@endpoints.add("GET /readyz", {200: Health}, public=True)
async def is_ready(call: Call) -> Health:
    """Answer 200 if a decision could be stored now, and 503 if not."""
    await call.core.database.write(deliveries.prove_writable)
    return Health()


@endpoints.add("POST /v1/reload", {200: Health})
async def reload(call: Call) -> Health:
    """Read this gateway's deployment again. On any error the old one stays in use."""
    admission.require_admin(call.caller)
    await call.core.reload()
    now = call.core.clock.now()
    await call.core.database.write(audit.record, now, call.caller.name, "reloaded", call.core.node)
    return Health()


@endpoints.add("GET /v1/links", {200: LinkList})
async def list_links(call: Call) -> LinkList:
    """Show the result of each link's last test, and what the sources listed in vain."""
    return LinkList(
        links={name: fault or "ok" for name, fault in (await link_faults(call.core)).items()},
        unsent=await call.core.database.read(unsent.latest),
    )


async def link_faults(core: Core) -> dict[str, str | None]:
    planning = {"planning": fault} if (fault := await core.planning_fault()) else {}
    return core.dispatcher.links | await core.database.read(links.faults) | planning


@endpoints.add("GET /metrics", {200: "text/plain"}, public=True)
async def show_metrics(call: Call) -> web.Response:
    """Give Prometheus its metrics."""
    core, metrics, now = call.core, call.core.metrics, call.core.clock.now()
    idle = dict.fromkeys((lane.rules.name for lane in core.dispatcher.lanes), 0)
    figures = await core.database.read(statistics.of_the_outbox, now)
    sirens: Counter[str] = Counter(ok=0, faulty=0, dead=0)
    sirens.update(siren.health for siren in await siren_health(core))
    readings: dict[Gauge, Mapping[str, float]] = {
        metrics.backlog: idle | figures.backlog,
        metrics.oldest: {**idle, **figures.oldest_s},
        metrics.lost: idle | figures.lost,
        metrics.waiting: figures.waiting,
        metrics.in_flight: {lane.rules.name: lane.in_flight for lane in core.dispatcher.lanes},
        metrics.sirens: sirens,
        metrics.link_up: {name: fault is None for name, fault in (await link_faults(core)).items()},
    }
    body = metrics.exposition(readings)
    return web.Response(body=body, content_type="text/plain", charset="utf-8")
