"""A township's or a county's evacuation figures, and the offices that they go up to."""

from collections.abc import Iterator, Sequence
from datetime import datetime
from typing import Any

from gateway.model.codes import COUNTY
from gateway.model.decision import Hazard
from gateway.model.directory import Recipient, Role
from gateway.model.places import Villages
from gateway.model.values import TAIPEI
from gateway.planning.messages.forms.heading import Document
from gateway.planning.setup import Setup
from gateway.planning.wording.naming import Where
from gateway.rules.bulletins import roc_time
from gateway.views.evacuations import FIGURES, EvacuationTotal

_ORDERED_OUT = [hazard for hazard in Hazard if hazard.has_levels]


def offices_above(area: str, setup: Setup, *, drill: bool) -> list[Recipient]:
    """A township reports to its county. A county reports to the centre, and copies the agency."""
    county = setup.gazetteer.villages([area[:COUNTY]])
    roles = (Role.CENTRAL, Role.AGENCY) if len(area) == COUNTY else (Role.LOCAL_GOVERNMENT,)
    above = [
        office
        for office in setup.directory.concerned(county)
        if office.role in roles and office.fax and office.villages >= county
        if (office.drill or not drill) and any(map(office.hears_of, _ORDERED_OUT))
    ]
    above.sort(key=lambda office: roles.index(office.role), reverse=True)
    return list({office.fax: office for office in above}.values())[::-1]


def roll_up(
    total: EvacuationTotal,
    unreported: Villages,
    by: str,
    setup: Setup,
    now: datetime,
    *,
    drill: bool,
) -> Document:
    name, offices = (
        setup.gazetteer.full_name(total.code),
        offices_above(total.code, setup, drill=drill),
    )
    places = list(_places(total.parts, 0))
    return {
        "form": "rollup",
        "id": f"{total.code}-{now.astimezone(TAIPEI):%Y%m%d%H%M}",
        "title": "疏散撤離人數通報表",
        "exercise": setup.texts.layout.exercise if drill else "",
        "issuer": name,
        "by": by,
        "contact": setup.policy.contact,
        "time": roc_time(now),
        "to": [office.name for office in offices if office.role is not Role.AGENCY],
        "copies": [office.name for office in offices if office.role is Role.AGENCY],
        "unplaced": [],
        "total": _row(total, 0),
        "rows": [_row(place, depth) for place, depth in places],
        "unreported": Where.of(unreported, Hazard.OTHER, setup.gazetteer).in_full(),
        "damage": [
            {"name": setup.gazetteer.full_name(place.code), "words": place.damage}
            for place, _ in [(total, 0), *places]
            if place.damage
        ],
    }


def _places(parts: Sequence[EvacuationTotal], depth: int) -> Iterator[tuple[EvacuationTotal, int]]:
    for part in parts:
        yield part, depth
        yield from _places(part.parts, depth + 1)


def _row(place: EvacuationTotal, depth: int) -> dict[str, Any]:
    reported = place.reported and f"{place.reported:%m/%d %H:%M}"
    figures = place.model_dump(include=set(FIGURES))
    return {"name": place.name, "depth": depth, "reported": reported, **figures}
