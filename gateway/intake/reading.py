"""From the bytes of a request or a file to a decision whose places are all codes."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import timedelta
from pathlib import Path

from gateway.intake import limits
from gateway.intake.agencies.debris_list import draft_from_debris_list, is_debris_list, is_quiet_day
from gateway.intake.agencies.tsunami_reports import draft_from_reports, is_tsunami_data
from gateway.intake.cap.alert import draft_from_cap
from gateway.intake.cap.feed import is_json_feed
from gateway.intake.draft import Draft
from gateway.intake.drawings import crosses_itself, require_few_crossings, with_points_as_villages
from gateway.intake.json_decision import decision_from_json, parse_json
from gateway.intake.text import read_bytes
from gateway.intake.unknown_villages import with_unknown_villages
from gateway.intake.xml import decode_document, parse_xml
from gateway.model.decision import (
    DEFAULT_LIFETIME,
    MOST_AREAS,
    Action,
    Decision,
    Hazard,
    Status,
    Warning,
)
from gateway.model.delivery import digest
from gateway.model.errors import BadInput, some
from gateway.model.places import Gazetteer
from gateway.model.shapes import outline
from gateway.model.values import YEARS, local

LONGEST_LIFETIME = timedelta(days=31)
_MOST_SUGGESTIONS = 20  # they are slow to find, and nobody reads past the first few


@dataclass(frozen=True)
class Reading:
    decision: Decision
    notices: tuple[str, ...] = ()
    sender: str = ""  # as a CAP alert names it
    referenced_senders: tuple[str, ...] = ()  # as its references do
    named: tuple[Warning, ...] = ()  # the places that a CAP Cancel speaks of, if any
    is_cap: bool = False

    @property
    def fingerprints(self) -> tuple[str, ...]:
        """The digests by which a repeat is known. The first is the one to store.

        Up to schema 0010, a CAP alert's headline and instruction were kept only for the hazard
        `other`. An alert that was stored then, and is polled again now, has the second digest.
        """
        readings = [self.decision]
        if self.is_cap:
            without_words = {"headline": None, "instruction": None}
            warnings = tuple(
                each if each.hazard is Hazard.OTHER else each.model_copy(update=without_words)
                for each in self.decision.warnings
            )
            readings.append(self.decision.model_copy(update={"warnings": warnings}))
        return tuple(digest(each.model_dump_json(exclude_defaults=True)) for each in readings)


def read_file(path: Path, gazetteer: Gazetteer) -> Reading:
    data = read_bytes(path)
    try:
        return read_decision(data, gazetteer)
    except BadInput as error:
        raise error.within(path) from None


def read_decision(data: bytes, gazetteer: Gazetteer) -> Reading:
    """Tells the formats apart by the content, since clients often mislabel it."""
    text = decode_document(data)
    if not text:
        raise BadInput("is empty; expected a decision in JSON or CAP")
    if text.startswith("<"):
        return read_draft(draft_from_cap(parse_xml(text), gazetteer), gazetteer)
    document = parse_json(text)
    if document == []:
        raise BadInput("is an empty list, so there is nothing to send")
    if is_quiet_day(document):
        raise BadInput("says that no alert is in force, so there is nothing to send")
    if is_json_feed(document):
        raise BadInput("is a feed, which only links to alerts; poll it as a [[source]]")
    if is_debris_list(document):
        return read_draft(draft_from_debris_list(document), gazetteer)
    if is_tsunami_data(document):
        return read_draft(draft_from_reports(document, gazetteer), gazetteer)
    return normalise(*_minding_drills(decision_from_json(document)), gazetteer)


def read_draft(draft: Draft, gazetteer: Gazetteer) -> Reading:
    decision = with_unknown_villages(draft.decision(), draft.described, gazetteer)
    reading = normalise(decision, draft.notices, gazetteer, draft.descriptions)
    return replace(
        reading,
        sender=draft.sender,
        referenced_senders=draft.referenced_senders,
        named=tuple(draft.named),
        is_cap=draft.is_cap,
    )


def normalise(
    decision: Decision, notices: list[str], gazetteer: Gazetteer, descriptions: Sequence[str] = ()
) -> Reading:
    require_few_crossings(warning.polygons for warning in decision.warnings)
    warnings: list[Warning] = []
    unplaced, villages = list(decision.unplaced), 0
    problems: list[str] = []
    caveats: list[str] = []
    for index, written in enumerate(decision.warnings):
        warning = with_points_as_villages(written, gazetteer)
        placed, unresolved = _place(warning, gazetteer, _MOST_SUGGESTIONS - len(problems))
        villages += sum(len(gazetteer.villages([code])) for code in placed.areas)
        limits.VILLAGES.check(villages)
        if placed.areas or placed.hazard is Hazard.OTHER:
            warnings.append(placed)
        unplaced += unresolved
        caveats += filter(None, map(gazetteer.caveat, set(warning.areas) - set(warning.touched)))
        if crosses_itself(placed) and placed.areas:
            covered = some(map(gazetteer.full_name, placed.touched or placed.areas))
            caveats.append(f"A polygon crosses itself; check that it is meant to cover {covered}.")
        causes = [f"warnings[{index}].areas: {cause}" for cause in unresolved.values()]
        if causes and descriptions and descriptions[index] not in causes[0]:
            causes[0] += f" (described as {descriptions[index]})"
        problems += causes
    # With no warning left, a lift of some places would become a lift of them all.
    if unplaced and not warnings and decision.status is not Status.TEST:
        if not decision.unknown_villages:
            raise BadInput(*(problems or notices))
        # Nor may an update that is left empty end what it refers to.
        decision = decision.model_copy(update={"action": Action.ISSUE, "references": ()})
    notices = notices + [f"Left out: {problem}" for problem in problems]
    notices += sorted(caveats)

    begins = max([decision.sent, *(each.effective for each in warnings if each.effective)])
    expires = min(decision.expires or begins + DEFAULT_LIFETIME, decision.sent + LONGEST_LIFETIME)
    if expires.year not in YEARS:
        raise BadInput(f"sent: the year {decision.sent.year} cannot be right")
    if decision.action.warns and expires != decision.expires:
        why = "It gives no expiry" if decision.expires is None else "31 days is the most"
        notices.append(f"{why}, so it holds until {local(expires)}.")
    changes = {"warnings": tuple(warnings), "unplaced": tuple(unplaced[:MOST_AREAS])}
    normal = decision.model_copy(update=changes | {"expires": expires})
    if any(each.effective and each.effective >= (each.expires or expires) for each in warnings):
        notices.append("A warning expires before it begins, so it is held for a person.")
        normal = normal.model_copy(update={"hold": True})
    return Reading(normal, tuple(dict.fromkeys(notices)))


def _minding_drills(decision: Decision) -> tuple[Decision, list[str]]:
    marks = Draft({"status": decision.status})
    headings = [decision.issuer, *(warning.headline for warning in decision.warnings)]
    texts = [
        text
        for warning in decision.warnings
        for text in (
            warning.site,
            warning.route,
            warning.shelter,
            warning.instruction,
            warning.text,
        )
    ]
    marks.mind_drills([*headings, *texts], filter(None, headings))
    return decision.model_copy(update=marks.fields), marks.notices


def _place(
    warning: Warning, gazetteer: Gazetteer, suggestions: int
) -> tuple[Warning, dict[str, str]]:
    """The warning with its areas as codes, and why each of the others did not resolve."""
    codes: dict[str, None] = {}
    unresolved: dict[str, str] = {}
    touched_before = set(warning.touched) if warning.has_shapes else set()
    for written in dict.fromkeys(warning.areas):
        try:
            if written not in touched_before:
                suggest = len(unresolved) < suggestions
                codes |= dict.fromkeys(gazetteer.resolve(written, suggest=suggest))
        except BadInput as error:
            unresolved[written] = str(error)
    touched: list[str] = []
    if warning.has_shapes:
        villages = gazetteer.touching(outline(warning.polygons, warning.circles))
        touched = sorted(villages - gazetteer.villages(codes))
        if not villages:
            unresolved["地圖範圍"] = "its polygons and circles touch no village in Taiwan"
    changes = {"areas": (*codes, *touched), "touched": tuple(touched)}
    return warning.model_copy(update=changes), unresolved
