"""CAP 1.1 and 1.2. Lenient about form, and strict about meaning."""

from collections.abc import Sequence
from datetime import datetime
from typing import Any

from pydantic import ValidationError

from gateway.intake.cap_info import Info
from gateway.intake.xml import Element
from gateway.model.decision import DEFAULT_LIFETIME, Action, Decision, Hazard, Status
from gateway.model.errors import BadInput
from gateway.model.places import Gazetteer
from gateway.model.values import parse_moment
from gateway.rules.admission import is_marked_as_drill

_NAMESPACES = ("urn:oasis:names:tc:emergency:cap:1.2", "urn:oasis:names:tc:emergency:cap:1.1", "")
_STATUSES = {
    "Actual": Status.ACTUAL,
    "Exercise": Status.EXERCISE,
    "System": Status.TEST,
    "Test": Status.TEST,
    "Draft": Status.TEST,
}
_MESSAGE_TYPES = ("Alert", "Update", "Cancel", "Ack", "Error")


def decision_from_cap(alert: Element, gazetteer: Gazetteer) -> tuple[Decision, list[str]]:
    if alert.name != "alert" or alert.namespace not in _NAMESPACES:
        raise BadInput(f"is not a CAP 1.1 or 1.2 alert: its root is <{alert.name}>")
    if not (identifier := alert.text("identifier")):
        raise BadInput("identifier: is required")
    status = _STATUSES[_one_of(alert, "status", list(_STATUSES))]
    kind = _one_of(alert, "msgType", _MESSAGE_TYPES)
    sent = parse_moment(alert.text("sent"), "sent")
    infos = _in_one_language([Info(element, gazetteer) for element in alert.all("info")])
    notices: list[str] = []
    fields: dict[str, Any] = {"id": identifier, "status": status, "sent": sent}
    fields["issuer"] = next((info.issuer for info in infos if info.issuer), None)

    references = _references(alert, identifier)
    if kind in ("Ack", "Error"):
        fields["status"] = Status.TEST
        notices.append(f"A CAP {kind} is not a warning.")
    elif kind == "Cancel":
        if not references:
            raise BadInput("references: a Cancel must name what it cancels")
        # A Cancel may mean that the tsunami has passed, or that it was a mistake.
        fields |= {"action": Action.CANCEL, "references": references, "propose_all_clear": True}
    elif infos and all(info.ends for info in infos):
        fields |= {"action": Action.LIFT, "references": references}
        fields["warnings"] = [w for info in infos if info.names_areas for w in info.warnings([])]
        fields["expires"] = _expiry(infos, sent)
    else:
        if kind == "Update" and references:
            fields |= {"action": Action.UPDATE, "references": references}
        fields |= _warnings(infos, sent, notices)

    texts = [*alert.texts("note"), *(text for info in infos for text in info.texts)]
    if fields["status"] is Status.ACTUAL and is_marked_as_drill(texts):
        fields |= {"status": Status.EXERCISE, "hold": True}
        notices.append("It is sent as Actual but marked as a drill, so it is held as an exercise.")
    if (scope := alert.text("scope")).lower() not in ("public", ""):
        fields["hold"] = True
        notices.append(f"Its scope is {scope}, not Public, so it is held for a person.")
    try:
        return Decision.model_validate(fields), notices
    except ValidationError as error:
        raise BadInput.from_validation(error) from None


def _one_of(alert: Element, name: str, choices: Sequence[str]) -> str:
    written = alert.text(name).capitalize()
    if written not in choices:
        cause = "should be" if written else "is required, and should be"
        raise BadInput(f"{name}: {cause} one of {', '.join(choices)}")
    return written


def _references(alert: Element, own: str) -> list[str]:
    """Each is sender,identifier,sent. Some senders give the identifier alone."""
    written = " ".join(alert.texts("references")).replace(", ", ",")
    parts = (word.split(",") for word in written.split())
    found = (part[1] if len(part) > 1 else part[0] for part in parts)
    return [reference for reference in dict.fromkeys(found) if reference and reference != own]


def _in_one_language(infos: Sequence[Info]) -> list[Info]:
    """Drops each block that only translates another, keeping the Chinese."""
    languages: dict[object, str] = {}
    return [
        info
        for info in sorted(infos, key=lambda info: not info.language.startswith("zh"))
        if languages.setdefault(info.signature, info.language) == info.language
    ]


def _expiry(infos: Sequence[Info], sent: datetime) -> datetime | None:
    stated = [info.expires for info in infos]
    if any(moment and moment <= sent for moment in stated):
        raise BadInput("expires: is not after sent")
    return max(moment or sent + DEFAULT_LIFETIME for moment in stated) if any(stated) else None


def _warnings(infos: Sequence[Info], sent: datetime, notices: list[str]) -> dict[str, Any]:
    expires, warnings, unplaced = _expiry(infos, sent), [], []
    if not infos:
        notices.append("The alert has no info block, so there is nothing to send.")
    for info in infos:
        if info.ends:
            notices.append(f"{info.title} is mixed in with warnings, so it lifts nothing.")
        elif not info.names_areas and info.hazard is not Hazard.OTHER:
            notices.append(f"{info.title} names no area, so it is not sent.")
            unplaced.append(info.title)
        else:
            own = {"expires": info.expires} if info.expires != expires else {}
            warnings += [warning | own for warning in info.warnings(notices)]
    return {"expires": expires, "warnings": warnings, "unplaced": unplaced}
