"""Submitting, approving and following decisions."""

import asyncio
import logging
from datetime import datetime
from urllib.parse import quote

from aiohttp import web
from sqlmodel import Session

from gateway.desk import confirmations, endings, extensions, siren_approvals, siren_orders
from gateway.desk.decisions import Decisions
from gateway.desk.reports import summaries
from gateway.intake.reading import Reading, read_decision
from gateway.model.access import Approval, Extension, SirensNamed
from gateway.model.decision import Action, Decision
from gateway.store import deliveries
from gateway.store.tables import DecisionRow
from gateway.views.choices import EndingChoice, SirenApproval, SirenChoice
from gateway.views.decisions import (
    DecisionList,
    DecisionSummary,
    DecisionView,
    DeliveryView,
    OrderView,
)
from gateway.web.endpoints import Call, Endpoints, reply

log = logging.getLogger(__name__)
endpoints = Endpoints()

_QUICK_TO_READ = 2000  # bytes; a thread would cost more than it saved


@endpoints.add("POST /v1/decisions", {202: DecisionSummary, 200: DecisionSummary}, body=Decision)
async def submit(call: Call) -> web.Response:
    """Submit a decision, as JSON or CAP. 202 means that it is on disk; 200, that it was before."""
    core, reading = call.core, await read(call)
    row, is_new = await core.submit(reading, call.caller)
    if is_new:
        log.info("decision %s from %s is %s", row.id, row.source, row.standing)
    response = reply(summaries.summary(row, core.clock.now()), 202 if is_new else 200)
    response.headers["Location"] = f"/v1/decisions/{quote(row.id, safe='')}"
    return response


async def read(call: Call) -> Reading:
    body, gazetteer = await call.request.read(), call.core.setup.gazetteer
    if len(body) < _QUICK_TO_READ:
        return read_decision(body, gazetteer)
    return await asyncio.to_thread(read_decision, body, gazetteer)


@endpoints.add("GET /v1/decisions", {200: DecisionList}, query={"limit": "1 to 200; default 20"})
async def list_decisions(call: Call) -> DecisionList:
    """List the latest decisions."""
    limit, now = call.number("limit", 20, most=200), call.core.clock.now()
    return DecisionList(decisions=await call.core.database.read(summaries.listing, limit, now))


@endpoints.add("GET /v1/decisions/{id}", {200: DecisionView})
async def show_decision(call: Call) -> DecisionView:
    """Show a decision and the state of every delivery."""
    core = call.core
    return await core.database.read(
        summaries.decision, core.decisions, call.path("id"), core.clock.now()
    )


@endpoints.add("POST /v1/decisions/{id}/approve", {200: DecisionView}, body=Approval)
async def approve(call: Call) -> DecisionView:
    """Release somebody else's waiting decision. 409 if it is no longer what `digest` stands for."""
    which, by, approval = call.path("id"), call.caller, await call.body(Approval)
    await call.core.act(lambda session, desk, now: desk.approve(session, which, by, now, approval))
    return await show_decision(call)


@endpoints.add("POST /v1/decisions/{id}/reject", {200: DecisionView})
async def reject(call: Call) -> DecisionView:
    """Turn down a waiting decision, or take back your own."""
    which, by = call.path("id"), call.caller
    await call.core.act(lambda session, desk, now: desk.reject(session, which, by, now))
    return await show_decision(call)


@endpoints.add("POST /v1/decisions/{id}/correct", {202: DecisionSummary}, body=EndingChoice)
async def correct(call: Call) -> DecisionSummary:
    """Cancel a decision as far as it lies in your scope. From a login this goes at once."""
    return await _end(call, Action.CANCEL)


@endpoints.add("POST /v1/decisions/{id}/lift", {202: DecisionSummary}, body=EndingChoice)
async def lift(call: Call) -> DecisionSummary:
    """Submit the lift of a decision, as far as it lies in your scope."""
    return await _end(call, Action.LIFT)


@endpoints.add("POST /v1/decisions/{id}/extend", {202: DecisionSummary}, body=Extension)
async def extend(call: Call) -> DecisionSummary:
    """Keep a warning for longer, or renew a lapsed danger, as far as it lies in your scope."""
    which, by, request = call.path("id"), call.caller, await call.body(Extension)

    def longer(session: Session, desk: Decisions, now: datetime) -> DecisionRow:
        return extensions.extend(
            session, desk, which, request.expires, by, now, only_lapsed=request.only_lapsed
        )

    return summaries.summary(await call.core.act(longer), call.core.clock.now())


async def _end(call: Call, action: Action) -> DecisionSummary:
    which, by, choice = call.path("id"), call.caller, await call.body(EndingChoice)

    def end(session: Session, desk: Decisions, now: datetime) -> DecisionRow:
        return endings.submit(session, desk, which, action, by, now, choice)

    return summaries.summary(await call.core.act(end), call.core.clock.now())


@endpoints.add("POST /v1/decisions/{id}/sirens/approve", {200: DecisionView}, body=SirenApproval)
async def approve_sirens(call: Call) -> DecisionView:
    """Sound the sirens that a decision proposes, as far as they lie in your scope."""
    approval = await call.body(SirenApproval)
    return await _decide_sirens(call, approval, approval)


@endpoints.add("POST /v1/decisions/{id}/sirens/reject", {200: DecisionView}, body=SirenChoice)
async def reject_sirens(call: Call) -> DecisionView:
    """Decline the sirens that a decision proposes, as far as they lie in your scope."""
    return await _decide_sirens(call, None, await call.body(SirenChoice))


@endpoints.add("POST /v1/decisions/{id}/sirens/again", {202: OrderView}, body=SirensNamed)
async def sound_again(call: Call) -> OrderView:
    """Sound a decision's sirens again, as far as they lie in your scope. Nothing else is sent."""
    which, by, named = call.path("id"), call.caller, (await call.body(SirensNamed)).sirens_in

    def again(session: Session, desk: Decisions, now: datetime) -> OrderView:
        ids = siren_orders.again(session, desk, which, by, named, now)
        shown = [summaries.delivery(row, now) for row in deliveries.by_ids(session, ids)]
        return OrderView(id=which, deliveries=shown)

    return await call.core.act(again)


async def _decide_sirens(
    call: Call, approval: Approval | None, choice: SirenChoice
) -> DecisionView:
    which, by = call.path("id"), call.caller

    def decide(session: Session, desk: Decisions, now: datetime) -> None:
        siren_approvals.decide(session, desk, which, by, now, approval, choice.sirens)

    await call.core.act(decide)
    return await show_decision(call)


@endpoints.add("POST /v1/deliveries/{id}/confirm", {200: DeliveryView})
async def confirm_delivery(call: Call) -> DeliveryView:
    """Record that a recipient has confirmed by other means, so that they are not rung."""
    core, now = call.core, call.core.clock.now()
    return await core.commit(confirmations.enter, core.decisions, call.path("id"), call.caller, now)
