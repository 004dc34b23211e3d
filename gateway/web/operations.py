"""What monitoring asks."""

from collections import Counter
from collections.abc import Mapping

from aiohttp import web
from prometheus_client import Gauge

from gateway.dispatch.core import Core
from gateway.model.views import Health, LinkList
from gateway.store import deliveries, links, outbox
from gateway.web.endpoints import Call, Endpoints
from gateway.web.sirens import siren_health

endpoints = Endpoints()


@endpoints.add("GET /healthz", {200: Health}, public=True)
async def is_alive(call: Call) -> Health:
    """Answer as long as the process is serving."""
    return Health()


@endpoints.add("GET /readyz", {200: Health}, public=True)
async def is_ready(call: Call) -> Health:
    """Answer 200 if a decision could be stored now, and 503 if not."""
    await call.core.database.write(deliveries.take, "readiness checks")
    return Health()


@endpoints.add("GET /v1/links", {200: LinkList})
async def list_links(call: Call) -> LinkList:
    """Show the result of each link's last test."""
    return LinkList(
        links={name: fault or "ok" for name, fault in (await link_faults(call.core)).items()}
    )


async def link_faults(core: Core) -> dict[str, str | None]:
    return core.dispatcher.links | await core.database.read(links.faults)


@endpoints.add("GET /metrics", {200: "text/plain"}, public=True)
async def show_metrics(call: Call) -> web.Response:
    """Give Prometheus its metrics."""
    core, metrics = call.core, call.core.dispatcher.metrics
    backlog = {lane.rules.name: 0 for lane in core.dispatcher.lanes}
    backlog |= await core.database.read(outbox.backlog, core.clock.now())
    sirens: Counter[str] = Counter(ok=0, faulty=0, dead=0)
    sirens.update(siren.health for siren in await siren_health(core))
    up = {name: float(fault is None) for name, fault in (await link_faults(core)).items()}
    readings: dict[Gauge, Mapping[str, float]] = {
        metrics.backlog: backlog,
        metrics.in_flight: {lane.rules.name: lane.in_flight for lane in core.dispatcher.lanes},
        metrics.sirens: sirens,
        metrics.link_up: up,
    }
    return web.Response(
        body=metrics.exposition(readings), content_type="text/plain", charset="utf-8"
    )
