"""What every form has: whom it is from and to, and the fax that carries it."""

import json
from collections.abc import Iterable
from typing import Any

from gateway.model.decision import Decision
from gateway.model.delivery import FaxContent, digest
from gateway.model.directory import Recipient, Role
from gateway.planning.setup import Setup
from gateway.planning.wording.phrases import issuer
from gateway.rules.bulletins import roc_time

Document = dict[str, Any]


def heading(
    decision: Decision, readers: Iterable[Recipient], setup: Setup, *, exercise: bool
) -> Document:
    offices = [reader for reader in readers if reader.role is not Role.RESIDENT]
    local = [office.name for office in offices if office.role is Role.LOCAL_GOVERNMENT]
    others = [office.name for office in offices if office.role is not Role.LOCAL_GOVERNMENT]
    verbal = decision.verbal_order
    return {
        "id": decision.id,
        "exercise": setup.texts.layout.exercise if exercise else "",
        "issuer": issuer(decision, setup),
        "contact": decision.contact or setup.policy.contact,
        "time": roc_time(decision.sent),
        "to": local or others,
        "copies": others if local else [],
        "unplaced": decision.unplaced,
        "verbal_order": verbal and {"by": verbal.by, "at": roc_time(verbal.at)},
    }


def written(document: Document) -> str:
    return json.dumps(document, ensure_ascii=False, sort_keys=True)


def fax_of(document: Document) -> FaxContent:
    subject = document["exercise"] + document["title"]
    return FaxContent(text=subject, document=digest(written(document)))
