"""Reads the stand-ins' records as a recipient would: by their words."""

import io
import re
from dataclasses import replace
from datetime import datetime
from functools import cache

from pypdf import PdfReader

from tests.chaos.county import DUTY_ROOM
from tests.chaos.evidence import Arrival, Heard, Says
from tests.chaos.judge.reading import sections

_MARK = "[可能重複]"
_THANKS = "謝謝"
_ABOUT_A_SIREN = "[警報器未回應]"  # tells officers of a silent siren, and is no warning
_WORDS = {"更正": Says.CANCEL, "取消": Says.CANCEL, "尚未解除": Says.LAPSE, "解除": Says.LIFT}
_SIGNALS = {None: Says.STOP, "all_clear": Says.LIFT}


def read_arrivals(sandbox, county):
    """All that belongs to no story, even if it belongs to nothing else either."""
    theirs = {DUTY_ROOM, *(to for _, to in _own_addresses(county))}
    found = [
        *(
            arrival
            for channel, by, record, text in _messages(sandbox)
            if record["to"] not in theirs
            for arrival in _worded(channel, record["to"], record, text, county.ordered, by)
        ),
        *_broadcasts(sandbox, county),
        *_commands(sandbox, county),
    ]
    return sorted(found, key=lambda each: each.at)


def read_heard(sandbox, county):
    village_at = _own_addresses(county)
    found = [
        Heard(channel=channel, to=record["to"], village=village, text=text, at=_at(record), by=by)
        for channel, by, record, text in _messages(sandbox)
        if (village := village_at.get((channel, record["to"])))
    ]
    for record in sandbox.received("siren"):
        if village := village_at.get(("siren", record["siren"])):
            to, text = record["siren"], record["signal"] or record["action"]
            found.append(Heard(channel="siren", to=to, village=village, text=text, at=_at(record)))
    return sorted([*found, *_aired(sandbox, tuple(county.storied))], key=lambda each: each.at)


def read_expiries(sandbox):
    texts = (record["text"] for record in sandbox.received("sms") if record["to"] == DUTY_ROOM)
    return [text for text in texts if "[已到期]" in text]


def _own_addresses(county):
    storied = county.storied.items()
    return {each: village for village, own in storied for each in own if each[0] != "broadcast"}


def _messages(sandbox):
    """Each SMS, LINE message, call and fax: its channel, provider, record and text."""
    for name, stand_in in sandbox.stand_ins.items():
        channel, _, provider = name.partition("/")
        for record in stand_in.received if channel in ("sms", "line", "voice", "fax") else ():
            if channel == "fax":
                # One that could not be fetched, or that was recalled, has reached nobody.
                if record["status"] == "delivered":
                    yield channel, provider, record, _printed(sandbox.document(record))
            elif channel == "voice":
                if record["status"] == "completed":
                    yield channel, provider, record, record["text"]
            elif _ABOUT_A_SIREN not in (text := _as_an_sms(record["text"])):
                yield channel, provider, record, text


def _as_an_sms(text):
    return text.replace("【", "[").replace("】\n", "]").replace("\n", "，")


def _aired(sandbox, villages):
    records = sandbox.received("broadcast")
    village_of = {record["id"]: _place_in(record["text"], villages) for record in records}
    for record in records:
        ids, expires = (
            (record["id"], *record["references"]),
            re.search("<expires>(.*?)<", record["xml"]),
        )
        for village in {village_of.get(id) for id in ids} - {None}:
            yield Heard(
                channel="broadcast",
                to=record["centre"],
                village=village,
                text=record["text"] if village == village_of[record["id"]] else "",
                at=_at(record),
                id=record["id"],
                references=tuple(record["references"]),
                expires=datetime.fromisoformat(expires[1]).timestamp() if expires else 0,
            )


def _broadcasts(sandbox, county):
    records, storied = sandbox.received("broadcast"), tuple(county.storied)
    alerts = {
        each["id"]: list(_worded("broadcast", each["centre"], each, each["text"], county.ordered))
        for each in records
        if each["kind"] != "cancel" and not _place_in(each["text"], storied)
    }
    for record in records:
        yield from alerts.get(record["id"], ())
        # One that names an alert which never arrived takes nothing off the air.
        for alert in (alert for id in record["references"] for alert in alerts.get(id, ())):
            if alert.says is Says.WARNING:
                yield replace(alert, says=Says.STOP, at=_at(record))


def _commands(sandbox, county):
    for record in sandbox.received("siren"):
        siren, says = record["siren"], _SIGNALS.get(record["signal"], Says.WARNING)
        if (place := county.sirens[siren]) not in county.storied:
            yield Arrival(channel="siren", to=siren, place=place, says=says, at=_at(record))


def _worded(channel, to, record, text, places, by=""):
    """An arrival for each village that it speaks of. A fax is of one decision."""
    if channel == "fax":
        news = [(_place_in(text, places), _says(text))]
    else:
        news = [
            (place, _says(section.ending or section.body))
            for section in sections(text)
            for place in _places_named(section.body, places)
        ]
    traits = {"marked": _MARK in text}
    if _THANKS in (record.get("reply") or ""):
        traits["thanked_at"] = _at(record, "replied_at")
    for place, says in dict.fromkeys(news or [(None, Says.WARNING)]):
        yield Arrival(
            channel=channel, to=to, place=place, says=says, at=_at(record), by=by, **traits
        )


def _says(text):
    return next((says for word, says in _WORDS.items() if word in text), Says.WARNING)


@cache
def _places_named(body, places):
    """In 彰化縣彰化市光復里、萬壽里、鹿港鎮大有里, each name begins as the one before it does."""
    found, previous = [], ""
    for name in body.partition("，")[0].split("、"):
        full_names = (previous[:shared] + name for shared in (0, 3, 6))
        found.append(next((full for full in full_names if full in places), None))
        previous = found[-1] or ""
    return found


@cache
def _place_in(text, places):
    return next((place for place in places if place in text), None)


@cache
def _printed(document):
    pages = PdfReader(io.BytesIO(document)).pages
    # A tsunami's notice has 彰化市（文化里）.
    return re.sub(r"[\s（]", "", "".join(page.extract_text() for page in pages))


def _at(record, key="at"):
    return datetime.fromisoformat(record[key]).timestamp()
