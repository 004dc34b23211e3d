"""CAP 1.1 and 1.2. Lenient about form, and strict about meaning."""

import re
from collections.abc import Sequence

from gateway.intake import limits
from gateway.intake.cap import times
from gateway.intake.cap.area import names_in
from gateway.intake.cap.info import TSUNAMI_INFORMATION, Info
from gateway.intake.cap.warnings import add_warnings, places_named, without_translations
from gateway.intake.draft import Draft
from gateway.intake.xml import Element
from gateway.model.decision import Action, Status
from gateway.model.errors import BadInput
from gateway.model.places import Gazetteer
from gateway.model.values import parse_moment

_NAMESPACES = ("urn:oasis:names:tc:emergency:cap:1.2", "urn:oasis:names:tc:emergency:cap:1.1", "")
_STATUSES = {
    "Actual": Status.ACTUAL,
    "Exercise": Status.EXERCISE,
    "System": Status.TEST,
    "Test": Status.TEST,
    "Draft": Status.TEST,
}
_MESSAGE_TYPES = ("Alert", "Update", "Cancel", "Ack", "Error")
_TIME = re.compile(r"\d{4}-\d\d-\d\d(T\d\d:.*)?")


def draft_from_cap(alert: Element, gazetteer: Gazetteer) -> Draft:
    if alert.name != "alert" or alert.namespace not in _NAMESPACES:
        raise BadInput(f"is not a CAP 1.1 or 1.2 alert: its root is <{alert.name}>")
    if not (identifier := alert.text("identifier")):
        raise BadInput("identifier: is required")
    status = _STATUSES[_one_of(alert, "status", list(_STATUSES))]
    kind = _one_of(alert, "msgType", _MESSAGE_TYPES)
    sent = parse_moment(alert.text("sent"), "sent")
    _require_within_limits(alert)
    blocks = [Info(element, gazetteer) for element in alert.all("info")]
    senders = _references(alert, identifier)
    infos, references = without_translations(blocks), list(senders)
    issuer = next((info.issuer for info in infos if info.issuer), None)
    draft = Draft({"id": identifier, "status": status, "sent": sent, "issuer": issuer})
    draft.is_cap, draft.sender = True, alert.text("sender")
    draft.referenced_senders = tuple(dict.fromkeys(filter(None, senders.values())))

    if kind in ("Ack", "Error"):
        draft.fields["status"] = Status.TEST
        draft.notices.append(f"A CAP {kind} is not a warning.")
    elif kind == "Cancel":
        if not references:
            raise BadInput("references: a Cancel must name what it cancels")
        # A Cancel may mean that the tsunami has passed, or that it was a mistake.
        draft.fields |= {"action": Action.CANCEL, "references": references}
        draft.fields["propose_all_clear"] = True
        draft.named = places_named(infos, gazetteer)
    elif all(info.event == TSUNAMI_INFORMATION for info in infos):
        _inform(draft, infos, references, gazetteer)
    elif all(info.ends for info in infos if info.event != TSUNAMI_INFORMATION):
        _lift(draft, [i for i in infos if i.event != TSUNAMI_INFORMATION], references, gazetteer)
    else:
        _warn(draft, infos, references if kind == "Update" else [], gazetteer)

    texts = [alert.prose("note"), *(text for block in blocks for text in block.texts)]
    headings = [heading for block in blocks for heading in (*block.headings, block.issuer)]
    draft.mind_drills(texts, headings)
    if (scope := alert.text("scope")).lower() not in ("public", ""):
        draft.hold(f"Its scope is {scope}, not Public")
    return draft


def _inform(draft: Draft, infos: list[Info], references: list[str], gazetteer: Gazetteer) -> None:
    """As an update it would end the warning that it refers to, merely by not restating it."""
    if not infos:
        draft.notices.append("The alert has no info block, so there is nothing to send.")
    if references:
        draft.notices.append("It holds no warning and no lift, so what it refers to still stands.")
    infos = times.current(draft, infos)
    draft.fields["expires"] = times.expiry(draft, infos)
    add_warnings(draft, infos, gazetteer)


def _lift(draft: Draft, infos: list[Info], references: list[str], gazetteer: Gazetteer) -> None:
    draft.fields |= {"action": Action.LIFT, "references": references}
    # A lift has nothing to last for, so senders often let it expire as it is sent.
    lasting = [i.expires for i in infos if i.expires and i.expires > draft.fields["sent"]]
    draft.fields["expires"] = max(lasting, default=None)
    # With no area at all, it lifts the whole of what it refers to.
    if not references or any(a.faults or not a.is_empty for info in infos for a in info.areas):
        add_warnings(draft, infos, gazetteer)


def _warn(draft: Draft, infos: list[Info], replaced: list[str], gazetteer: Gazetteer) -> None:
    if replaced:
        draft.fields |= {"action": Action.UPDATE, "references": replaced}
    standing = times.current(draft, [info for info in infos if not info.ends])
    for info in infos:
        if info.ends:
            effect = "ends with no all-clear" if replaced else "lifts nothing"
            draft.notices.append(f"{info.title} is mixed in with warnings, so it {effect}.")
    for info in standing:
        if info.doubt:
            draft.hold(f"{info.title} {info.doubt}")
    draft.fields["expires"] = times.expiry(draft, standing)
    add_warnings(draft, standing, gazetteer)


def _one_of(alert: Element, name: str, choices: Sequence[str]) -> str:
    written = alert.text(name).capitalize()
    if written not in choices:
        cause = "should be" if written else "is required, and should be"
        raise BadInput(f"{name}: {cause} one of {', '.join(choices)}")
    return written


def _require_within_limits(alert: Element) -> None:
    limits.WARNINGS.check(alert.count("info"))
    limits.AREAS.check(max(alert.count("area"), alert.count("geocode")))
    for lists in (alert.descendants("areaDesc"), alert.descendants("geocode")):
        limits.AREAS.check(sum(len(names_in(each.own_text)) for each in lists))
    limits.SHAPES.check(alert.count("polygon") + alert.count("circle"))
    limits.POINTS.check(sum(each.own_text.count(",") for each in alert.descendants("polygon")))


def _references(alert: Element, own: str) -> dict[str, str]:
    """Each identifier, with its sender if that is given.

    A reference is sender,identifier,sent. Some senders give less, or join them with commas.
    """
    found: list[tuple[str, str]] = []
    written = ",".join(part.strip() for part in " ".join(alert.texts("references")).split(","))
    for word in written.split():
        parts = word.split(",")
        ids = [at - 1 for at, part in enumerate(parts) if at and _TIME.fullmatch(part)]
        ids = ids or list(range(1, len(parts), 3)) or [0]
        found += [(parts[at], parts[at - 1] if at else "") for at in ids]
    return {reference: sender for reference, sender in found if reference and reference != own}
