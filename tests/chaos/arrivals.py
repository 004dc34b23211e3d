"""Reads the stand-ins' records as a recipient would: by their words."""

import io
from datetime import datetime
from functools import cache

from pypdf import PdfReader

from tests.chaos.county import sirens
from tests.chaos.evidence import Arrival, Says

_MARK = "[可能重複]"
_ABOUT_A_SIREN = "[警報器未回應]"  # tells officers of a silent siren, and is no warning
_SIGNALS = {None: Says.STOP, "all_clear": Says.LIFT}


def read_arrivals(sandbox, places):
    readers = (_texts, _faxes, _broadcasts, _commands)
    return sorted((each for read in readers for each in read(sandbox, places)), key=lambda a: a.at)


def _texts(sandbox, places):
    for record in sandbox.received("sms"):
        if _ABOUT_A_SIREN not in record["text"]:
            yield _worded("sms", record["to"], record, record["text"], places)


def _faxes(sandbox, places):
    """A fax whose document the provider could not fetch has reached nobody."""
    for record in sandbox.received("fax"):
        if document := sandbox.document(record):
            yield _worded("fax", record["to"], record, _printed(document), places)


def _broadcasts(sandbox, places):
    records = sandbox.received("broadcast")
    alerts = {
        each["id"]: _worded("broadcast", each["centre"], each, each["text"], places)
        for each in records
        if each["kind"] != "cancel"
    }
    yield from alerts.values()
    for record in (each for each in records if each["kind"] == "cancel"):
        # One that names an alert which never arrived does nothing.
        for alert in filter(None, map(alerts.get, record["references"])):
            yield Arrival(
                channel="broadcast", to=alert.to, place=alert.place, says=Says.STOP, at=_at(record)
            )


def _commands(sandbox, places):
    place_of = sirens(places)
    for record in sandbox.received("siren"):
        siren, says = record["siren"], _SIGNALS.get(record["signal"], Says.WARNING)
        yield Arrival(channel="siren", to=siren, place=place_of[siren], says=says, at=_at(record))


def _worded(channel, to, record, text, places):
    says = Says.CANCEL if "更正" in text else Says.LIFT if "解除" in text else Says.WARNING
    place, marked = _place_in(text, places), _MARK in text
    return Arrival(channel=channel, to=to, place=place, says=says, at=_at(record), marked=marked)


@cache
def _place_in(text, places):
    return next((place for place in places if place in text), None)


@cache
def _printed(document):
    pages = PdfReader(io.BytesIO(document)).pages
    return "".join("".join(page.extract_text() for page in pages).split())


def _at(record):
    return datetime.fromisoformat(record["at"]).timestamp()
