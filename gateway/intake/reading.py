"""From the bytes of a request or a file to a decision whose places are all codes."""

from dataclasses import dataclass
from datetime import timedelta
from pathlib import Path

from gateway.intake.cap import decision_from_cap
from gateway.intake.json_decision import decision_from_json, parse_json
from gateway.intake.text import read_bytes
from gateway.intake.xml import decode_document, parse_xml
from gateway.model.decision import Decision, Hazard, Status, Warning
from gateway.model.errors import BadInput
from gateway.model.places import Gazetteer
from gateway.model.shapes import outline
from gateway.model.values import local
from gateway.rules.admission import is_marked_as_drill

LONGEST_LIFETIME = timedelta(days=31)


@dataclass(frozen=True)
class Reading:
    decision: Decision
    notices: tuple[str, ...] = ()


def read_file(path: Path, gazetteer: Gazetteer) -> Reading:
    data = read_bytes(path)
    try:
        return read_decision(data, gazetteer)
    except BadInput as error:
        raise error.within(path) from None


def read_decision(data: bytes, gazetteer: Gazetteer) -> Reading:
    """Tells JSON from CAP by the content, since clients often mislabel it."""
    text = decode_document(data)
    if not text:
        raise BadInput("is empty; expected a decision in JSON or CAP")
    if text.startswith("<"):
        return normalise(*decision_from_cap(parse_xml(text), gazetteer), gazetteer)
    return normalise(decision_from_json(parse_json(text)), [], gazetteer)


def normalise(decision: Decision, notices: list[str], gazetteer: Gazetteer) -> Reading:
    warnings, unplaced, problems = [], list(decision.unplaced), []
    for index, warning in enumerate(decision.warnings):
        placed, unresolved = _place(warning, gazetteer)
        if placed.areas or placed.hazard is Hazard.OTHER:
            warnings.append(placed)
        unplaced += unresolved
        problems += [f"warnings[{index}].areas: {cause}" for cause in unresolved.values()]
    if unplaced and not warnings and decision.status is not Status.TEST:
        raise BadInput(*(problems or notices))
    notices = notices + [f"Left out: {problem}" for problem in problems]

    expires = min(decision.valid_until, decision.sent + LONGEST_LIFETIME)
    if decision.action.warns and expires != decision.expires:
        why = "It gives no expiry" if decision.expires is None else "31 days is the most"
        notices.append(f"{why}, so it holds until {local(expires)}.")
    changes = {"warnings": tuple(warnings), "unplaced": tuple(unplaced), "expires": expires}

    texts = (t for w in warnings for t in (w.site, w.route, w.headline, w.instruction, w.text))
    if decision.status is Status.ACTUAL and is_marked_as_drill(texts):
        changes |= {"status": Status.EXERCISE, "hold": True}
        notices.append("It is sent as actual but marked as a drill, so it is held as an exercise.")
    return Reading(decision.model_copy(update=changes), tuple(notices))


def _place(warning: Warning, gazetteer: Gazetteer) -> tuple[Warning, dict[str, str]]:
    """The warning with its areas as codes, and why each of the others did not resolve."""
    codes: dict[str, None] = {}
    unresolved: dict[str, str] = {}
    touched_before = set(warning.touched) if warning.has_shapes else set()
    for written in dict.fromkeys(warning.areas):
        try:
            if written not in touched_before:
                # A suggestion is slow to find, and nobody reads past the first few.
                codes |= dict.fromkeys(gazetteer.resolve(written, suggest=len(unresolved) < 20))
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
