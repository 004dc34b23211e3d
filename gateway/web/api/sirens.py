"""The sirens' health, silent tests, and the stop that needs no second person."""

import secrets
from collections.abc import Sequence
from typing import Literal

from pydantic import Field

from gateway.desk import siren_orders
from gateway.desk.reports import summaries
from gateway.dispatch.core import Core
from gateway.dispatch.siren_watch import diagnose
from gateway.model.delivery import State
from gateway.model.directory import Siren
from gateway.model.errors import BadInput, Conflict, Forbidden, NotFound, some
from gateway.model.values import Name, Value
from gateway.rules import admission
from gateway.store import sirens
from gateway.views.decisions import OrderView, SirenList, SirenView
from gateway.web.endpoints import Call, Endpoints

endpoints = Endpoints()


class Selection(Value):
    sirens: tuple[Name, ...] = Field(default=(), description="Empty for all in your scope")


@endpoints.add("GET /v1/sirens", {200: SirenList})
async def list_sirens(call: Call) -> SirenList:
    """List every siren with its health, the dead ones first."""
    return SirenList(sirens=await siren_health(call.core))


async def siren_health(core: Core) -> list[SirenView]:
    rows, tests = await core.database.read(sirens.health)

    def view(siren: Siren) -> SirenView:
        row, test = rows.get(siren.id), tests.get(siren.id)
        health, reason = diagnose(row, test, core.settings.siren_health, core.clock.now())
        return SirenView(
            id=siren.id,
            name=siren.name,
            area=core.setup.gazetteer.full_name(siren.area),
            voice=siren.voice,
            health=health,
            reason=reason,
            heard=row.heard_at if row else None,
            drift_s=row.drift_s if row else None,
            tested=test.updated_at if test and test.state == State.DELIVERED else None,
        )

    worst_first = ("dead", "faulty", "ok")
    return sorted(map(view, core.setup.directory.sirens), key=lambda v: worst_first.index(v.health))


@endpoints.add("POST /v1/sirens/test", {202: OrderView}, body=Selection)
async def test_sirens(call: Call) -> OrderView:
    """Run a silent test."""
    return await _order(call, "test")


@endpoints.add("POST /v1/sirens/stop", {202: OrderView}, body=Selection)
async def stop_sirens(call: Call) -> OrderView:
    """Silence sirens now. The warning stays in force, and what it has scheduled still sounds."""
    admission.require_duty(call.caller)
    return await _order(call, "stop")


@endpoints.add("GET /v1/sirens/orders/{id}", {200: OrderView})
async def show_order(call: Call) -> OrderView:
    """Show how far a test or a stop has come."""
    return await order_view(call.core, call.path("id"))


async def _order(call: Call, action: Literal["test", "stop"]) -> OrderView:
    core = call.core
    if core.settings.siren is None:
        raise Conflict("this gateway has no [siren] section")
    chosen = _choose(call, (await call.body(Selection)).sirens)
    order_id = f"siren-{action}-{secrets.token_hex(8)}"
    by = call.caller.name
    await core.act(lambda s, _, now: siren_orders.order(s, order_id, action, chosen, by, now))
    return await order_view(core, order_id)


def _choose(call: Call, ids: Sequence[str]) -> list[Siren]:
    setup = call.core.setup
    known = setup.directory.sirens_by_id
    if unknown := [each for each in ids if each not in known]:
        raise BadInput(f"sirens: there is no siren {some(unknown)}")
    named = [known[each] for each in dict.fromkeys(ids or known)]
    own = [siren for siren in named if admission.may_order(call.caller, siren, setup.gazetteer)]
    if not own or (ids and len(own) < len(named)):
        beyond = some(siren.id for siren in named if siren not in own)
        raise Forbidden(f"sirens: {call.caller.name} may not order {beyond}")
    return own


async def order_view(core: Core, order_id: str) -> OrderView:
    found = await core.database.read(summaries.of_origin, order_id, core.clock.now())
    if not found:
        raise NotFound("there is no such order")
    return OrderView(id=order_id, deliveries=found)
