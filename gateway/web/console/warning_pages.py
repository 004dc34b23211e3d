"""The list of decisions, and one decision's pages: approving, following, lifting and correcting."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import datetime, timedelta
from itertools import islice

from aiohttp import web
from sqlmodel import Session

from gateway.desk import endings, siren_approvals, siren_orders
from gateway.desk.evacuation import verbal_orders
from gateway.desk.reports import areas, summaries
from gateway.model.access import Scope
from gateway.model.codes import TOWNSHIP
from gateway.model.decision import Action
from gateway.model.errors import NotFound
from gateway.planning.extensions import left_of, originals_of
from gateway.planning.review import sounding_in
from gateway.planning.standing.statements import GRACE
from gateway.planning.wording.headlines import as_standing
from gateway.rules import admission
from gateway.store import decision_rows
from gateway.views.choices import EndingChoice, SirenChoice
from gateway.views.review import Review
from gateway.views.situation import Brief
from gateway.views.warnings import Standing
from gateway.web.api import previews, situation
from gateway.web.console.frame import HTML, IN, chosen_area, frame_alone, is_refresh, page
from gateway.web.console.rendering import render
from gateway.web.endpoints import Call, Endpoints

endpoints = Endpoints()

Choices = dict[str, dict[str, str]]  # by township: the value of each box, and its words

_ENDINGS = {"lift": Action.LIFT, "correct": Action.CANCEL}
_EXTENSIONS_H = (3, 6, 12)
# With more villages, an ending's page comes first and its review after. The officer sees at once
# that the click has worked, and can choose places without waiting for a plan of them all.
_MOST_PLANNED_WITH_THE_PAGE = 100
_MOST_SEARCHED = 500  # of the latest decisions, for those of one area


@endpoints.add("GET /console/decisions", HTML, query={"limit": "1 to 200; default 30", **IN})
async def decisions_page(call: Call) -> web.Response:
    """The page of the latest decisions."""
    core, area, limit = call.core, chosen_area(call), call.number("limit", 30, most=200)

    def latest(session: Session) -> list[Brief]:
        rows = decision_rows.latest(session, _MOST_SEARCHED if area.is_limited else limit)
        briefs = (summaries.brief(session, row, core.setup, core.clock.now()) for row in rows)
        own = (areas.brief_in(area, brief, core.setup.gazetteer) for brief in briefs)
        return list(islice(filter(None, own), limit))

    return await page(call, "warning/decisions", area, briefs=await core.database.read(latest))


@endpoints.add("GET /console/decisions/{id}", HTML, query={**situation.FILTERS, **IN})
async def decision_page(call: Call) -> web.Response:
    """The page for approving a decision, and then following it and acting on it."""
    core, now, gazetteer = call.core, call.core.clock.now(), call.core.setup.gazetteer
    row = await core.database.read(decision_rows.find, call.path("id"))
    brief, area = await core.database.read(summaries.brief, row, core.setup, now), chosen_area(call)
    own = areas.brief_in(area, brief, gazetteer)
    if own is None or brief.state != "released":  # an approval is always of the whole
        own, area = areas.brief_in(Scope(), brief, gazetteer), Scope()
    held = await core.database.read(
        siren_approvals.proposed, core.decisions, row.id, call.caller, now
    )
    review = None
    if not is_refresh(call):  # what is being approved must not change under the reader's eyes
        if brief.state == "waiting":
            review = await previews.review_decision(call)
        elif held:
            review = await previews.review_of_sirens(call, None)
    left, originals = await core.database.read(_left_to_act_on, call)
    spoken = await core.database.read(verbal_orders.of_decision, row.id, core.setup)
    until = max((each.until for each in left), default=now)
    lapsed = await core.database.read(_lapsed_in_scope, call, now)
    sirens = (core.setup.directory.sirens_by_id[each.recipient] for each in held)
    return await page(
        call,
        "warning/decision",
        area,
        brief=own,
        decision=decision_rows.body_of(row),
        proposed=_by_township((siren.area, siren.id, siren.name) for siren in sirens),
        in_scope=all(
            call.caller.scope.covers(h.hazard, h.areas, gazetteer) for h in brief.headlines
        ),
        review=review,
        left=left,
        until=until,
        originals=originals,
        verbal_orders=[spoken] if spoken else [],
        extensions={n: until + timedelta(hours=n) for n in _EXTENSIONS_H if until > now},
        lapsed=lapsed,
        renewals={n: now + timedelta(hours=n) for n in _EXTENSIONS_H if lapsed},
        renewal_waits=all(danger.until + GRACE <= now for danger in lapsed),
        progress=await situation.progress_in(call, area) if brief.state == "released" else None,
    )


@endpoints.add("POST /console/decisions/{id}/sirens/review", HTML, body=SirenChoice)
async def sirens_part(call: Call) -> web.Response:
    """The part of that page which shows what the chosen sirens would do, and approves them."""
    chosen = (await call.body(SirenChoice)).sirens
    return await render(
        call.request,
        "warning/approval",
        review=await previews.review_of_sirens(call, chosen),
        brief=await _brief(call),
        caller=call.caller,
        of_sirens=True,
        in_scope=True,
        choice={"sirens": chosen} if chosen else {},
    )


@endpoints.add("POST /console/decisions/{id}/sirens/again", HTML)
async def again_part(call: Call) -> web.Response:
    """The part of that page which asks before its sirens sound again."""
    core, name = call.core, call.core.setup.gazetteer.full_name
    revision = await core.database.read(
        siren_orders.repeats, core.decisions, call.path("id"), call.caller, core.clock.now()
    )
    return await render(
        call.request,
        "warning/again",
        id=call.path("id"),
        sirens=[each.name for each in revision.deliveries],
        townships=[{"code": c, "name": name(c)} for c in sounding_in(revision.deliveries)],
    )


@endpoints.add("GET /console/decisions/{id}/{ending}", HTML)
async def ending_page(call: Call) -> web.Response:
    """The page that asks before a lift or a correction. `ending` is lift or correct."""
    if is_refresh(call):
        return await frame_alone(call)
    _action(call)
    admission.require_duty(call.caller)
    gazetteer, brief = call.core.setup.gazetteer, await _brief(call)
    whole = gazetteer.villages(code for each in brief.headlines for code in each.areas)
    is_large = len(whole) > _MOST_PLANNED_WITH_THE_PAGE
    left, _ = await call.core.database.read(_left_to_act_on, call)
    villages = sorted(gazetteer.villages(code for each in left for code in each.areas))
    colours = {v: w.colour for w in reversed(left) for v in gazetteer.villages(w.areas)}
    return await page(
        call,
        "warning/ending",
        ending=call.path("ending"),
        brief=areas.brief_in(call.caller.scope, brief, gazetteer) or brief,
        places=_by_township((code, code, gazetteer[code].name) for code in villages),
        colours=colours,
        choice={},
        review=None if is_large else await _review_of_ending(call, EndingChoice()),
    )


@endpoints.add("POST /console/decisions/{id}/{ending}", HTML, body=EndingChoice)
async def ending_part(call: Call) -> web.Response:
    """The part of that page which shows what people in the chosen places would be told."""
    choice = await call.body(EndingChoice)
    return await render(
        call.request,
        "warning/ending_review",
        ending=call.path("ending"),
        brief=await _brief(call),
        choice=choice.model_dump(exclude_defaults=True),
        review=await _review_of_ending(call, choice),
    )


def _action(call: Call) -> Action:
    if call.path("ending") not in _ENDINGS:
        raise NotFound("there is nothing at this address")
    return _ENDINGS[call.path("ending")]


async def _review_of_ending(call: Call, choice: EndingChoice) -> Review:
    core, action, now = call.core, _action(call), call.core.clock.now()
    plan = await core.database.read(
        endings.preview, core.decisions, call.path("id"), action, call.caller, now, choice
    )
    return await previews.review_draft(core, plan)


async def _brief(call: Call) -> Brief:
    core = call.core
    row = await core.database.read(decision_rows.find, call.path("id"))
    return await core.database.read(summaries.brief, row, core.setup, core.clock.now())


def _left_to_act_on(session: Session, call: Call) -> tuple[list[Standing], list[str]]:
    """What has not been ended of it in the caller's jurisdiction, and what it repeats."""
    setup, scope = call.core.setup, call.caller.scope
    in_force = call.core.decisions.in_force(session)
    left = as_standing(left_of(in_force, call.path("id")), setup)
    originals = originals_of(in_force, call.path("id"))
    return areas.warnings_in(scope, left, setup.gazetteer), originals


def _lapsed_in_scope(session: Session, call: Call, now: datetime) -> list[Standing]:
    setup, left = call.core.setup, left_of(call.core.decisions.in_force(session), call.path("id"))
    lapsed = as_standing((item for item in left if item.statement.has_lapsed(now)), setup)
    return areas.warnings_in(call.caller.scope, lapsed, setup.gazetteer)


def _by_township(boxes: Iterable[tuple[str, str, str]]) -> Choices:
    found: Choices = defaultdict(dict)
    for place, value, words in sorted(boxes):
        found[place[:TOWNSHIP]][value] = words
    return dict(found)
