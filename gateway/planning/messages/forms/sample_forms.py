"""An example of each fax form, for trying a template."""

from dataclasses import replace
from datetime import datetime
from typing import Any, get_args

from gateway.model.decision import Decision, Hazard, Level, Rain, Status, Warning
from gateway.model.delivery import Channel
from gateway.model.directory import Directory, Recipient, Role
from gateway.model.values import TAIPEI
from gateway.planning.messages.forms.roll_up import roll_up
from gateway.planning.plan import plan_alone
from gateway.planning.routes import Form, Route, Routes
from gateway.planning.setup import Setup
from gateway.views.evacuations import EvacuationTotal

_AREA = "10015110"


def sample_forms(setup: Setup) -> list[dict[str, Any]]:
    rain = Rain(
        station="和中", effective_mm=472, threshold_mm=450, hours=1, total_mm=21, limit_mm=20
    )
    warning = Warning(hazard=Hazard.DEBRIS_FLOW, level=Level.RED, areas=(_AREA,), rain=rain)
    sent = datetime(2026, 7, 24, 15, 30, tzinfo=TAIPEI)
    decision = Decision(id="sample", status=Status.ACTUAL, sent=sent, warnings=(warning,))
    villages = setup.gazetteer.villages([_AREA])
    office = Recipient(id="office", name="公所", role=Role.CENTRAL, villages=villages, fax="0")
    alone = replace(
        setup, directory=Directory(recipients=(office,)), channels=frozenset([Channel.FAX])
    )
    routes = (Routes({"red": Route(fax=frozenset(Role), form=form)}) for form in get_args(Form))
    plans = (plan_alone(decision, replace(alone, routes=table), sent) for table in routes)
    village = setup.gazetteer.children(_AREA)[0]
    figures: dict[str, Any] = {"evacuated": 40, "sheltered": 30, "damage": "道路中斷", "parts": []}
    part = EvacuationTotal(code=village, name="村", reported=sent, **figures)
    total = part.model_copy(update={"code": _AREA, "parts": [part]})
    figures_up = roll_up(total, frozenset(), "值勤員", setup, sent, drill=False)
    return [*(document for plan in plans for document in plan.documents.values()), figures_up]
