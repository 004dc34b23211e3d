"""What is in force, what waits, and how deliveries fare."""

from sqlmodel import Session

from gateway.desk import resends, waiting
from gateway.desk.reports import picture, progress, summaries
from gateway.model.access import Scope, SirensNamed
from gateway.model.errors import BadInput
from gateway.rain.store import requests
from gateway.store import decision_rows, deliveries
from gateway.views.briefings import Briefings
from gateway.views.decisions import DeliveryView
from gateway.views.progress import Progress
from gateway.views.situation import Picture, Waiting
from gateway.web.endpoints import Call, Endpoints

endpoints = Endpoints()

FILTERS = {
    "channel": "Only this channel",
    "area": "Only this county or township, by its code",
    "page": f"Of {progress.PAGE} deliveries; default 1",
}


@endpoints.add("GET /v1/picture", {200: Picture}, query={"at": "A past time; default now"})
async def show_picture(call: Call) -> Picture:
    """Show what is in force, or what was."""
    core, at, now = call.core, call.moment("at"), call.core.clock.now()
    if at and at < now:
        return await core.database.read(picture.past, core.decisions, at)
    return await core.database.read(picture.present, core.decisions, now)


@endpoints.add(
    "GET /v1/briefings",
    {200: Briefings},
    query={"area": "A place, by its name or code; repeatable. Without it, everywhere"},
)
async def show_briefings(call: Call) -> Briefings:
    """Show what people are being told now, field by field, and by whom."""
    core, areas = call.core, call.request.query.getall("area", [])
    if not all(area.strip() and area.isprintable() for area in areas):
        raise BadInput("area: should be the name or the code of a place")
    return await core.database.read(picture.briefings, core.decisions, areas, core.clock.now())


@endpoints.add("GET /v1/waiting", {200: Waiting})
async def show_waiting(call: Call) -> Waiting:
    """List all that waits for a person."""

    def everything(session: Session) -> Waiting:
        request = requests.waiting(session)
        zones = [item.name for item in request.waiting] if request else []
        return waiting.everything(session, call.core.decisions, call.core.clock.now(), zones)

    return await call.core.database.read(everything)


@endpoints.add("GET /v1/decisions/{id}/progress", {200: Progress}, query=FILTERS)
async def show_progress(call: Call) -> Progress:
    """Tally a decision's deliveries by channel and place, and list them with the failures first."""
    return await progress_in(call, Scope())


async def progress_in(call: Call, area: Scope) -> Progress:
    core = call.core
    return await core.database.read(
        lambda session: progress.of_decision(
            session,
            core.setup,
            decision_rows.find(session, call.path("id")).id,
            call.caller,
            core.clock.now(),
            within=area,
            only_channel=call.query("channel"),
            only_area=call.query("area"),
            page=call.number("page", 1, most=100_000),
        )
    )


@endpoints.add("POST /v1/deliveries/{id}/resend", {202: DeliveryView}, body=SirensNamed)
async def resend(call: Call) -> DeliveryView:
    """Try a failed delivery again, as a new one. 409 if it is withdrawn, expired or untrue."""
    core, named = call.core, (await call.body(SirensNamed)).sirens_in

    def again(session: Session) -> DeliveryView:
        now = core.clock.now()
        new = resends.resend(session, core.decisions, call.path("id"), call.caller, named, now)
        return summaries.delivery(next(deliveries.by_ids(session, [new])), now)

    return await core.commit(again)
