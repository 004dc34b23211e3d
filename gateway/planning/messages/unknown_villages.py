"""A red for a village that the gazetteer lacks goes to the offices that will know where it is.

Residents and officers get nothing: warning the whole township would be a warning nobody meant.
"""

import json
from collections import defaultdict
from collections.abc import Iterator, Sequence

from gateway.model.decision import Decision, Status, UnknownVillage
from gateway.model.delivery import Channel, Delivery, FaxContent, TextContent, digest
from gateway.model.directory import Recipient, Role
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.in_force import InForce
from gateway.planning.replayed.statements import Record
from gateway.planning.setup import Setup
from gateway.planning.wording.phrases import issuer, titles
from gateway.planning.wording.shortening import without_addresses
from gateway.rules.bulletins import roc_time

_NAMES_IN_A_TEXT = 4
_AFTER_ALL_REAL_WORK = 100


def to_tell(record: Record, in_force: InForce, setup: Setup) -> list[UnknownVillage]:
    """Those within its source's scope, unless a cancel or lift has named it."""
    decision, gazetteer = record.decision, setup.gazetteer
    if not (decision.unknown_villages and decision.action.warns):
        return []
    endings = (each for each in in_force.records if not each.decision.action.warns)
    if any(record in in_force.named_by(e) for e in endings if not e.decision.warnings):
        return []
    return [
        village
        for village in decision.unknown_villages
        if record.scope.part_of(village.hazard, gazetteer.villages([village.township]), gazetteer)
    ]


def newly_unknown(context: Context, record: Record) -> list[UnknownVillage]:
    """Those that no earlier bulletin, still in force, has told of."""
    in_force, setup = context.in_force, context.setup
    if not (villages := to_tell(record, in_force, setup)):
        return []
    told = {
        village
        for earlier in in_force.records
        if earlier is not record and earlier.decision.status is record.decision.status
        if earlier.decision.valid_until > context.now
        for village in to_tell(earlier, in_force, setup)
    }
    return [village for village in villages if village not in told]


def plan_unknown_villages(context: Context, record: Record) -> Iterator[Delivery]:
    setup, decision = context.setup, record.decision
    is_drill = decision.status is Status.EXERCISE
    news = set(newly_unknown(context, record))
    by_number: dict[tuple[Channel, str], dict[UnknownVillage, Recipient]] = defaultdict(dict)
    for village in to_tell(record, context.in_force, setup):
        directory = setup.directory.hearing_of(village.hazard)
        concerned = directory.concerned(setup.gazetteer.villages([village.township]))
        offices = [
            each
            for each in concerned
            if each.role is Role.LOCAL_GOVERNMENT and (each.drill or not is_drill)
        ]
        for office in offices:
            # An office gets every bulletin by fax. Its phone is told only what is new.
            mobile = office.mobile if village in news else None
            for channel, number in ((Channel.FAX, office.fax), (Channel.SMS, mobile)):
                if number and channel in setup.channels:
                    by_number[channel, number].setdefault(village, office)
        who = "its township's offices are told." if offices else "no office is listed for it."
        context.notice(f"{village.name} is on red but is not a known village; {who}")
    mark = setup.texts.layout.exercise * is_drill
    for (channel, number), theirs in by_number.items():
        office, own = next(iter(theirs.values())), list(theirs)
        yield Delivery(
            channel=channel,
            recipient=office.id,
            name=office.name,
            address=number,
            content=_fax(context, record, office, own, mark)
            if channel is Channel.FAX
            else TextContent(text=without_addresses(mark + text_about(own, decision, setup))),
            priority=setup.route(own[0].warning).priority + _AFTER_ALL_REAL_WORK * is_drill,
            expires=decision.valid_until,
        )


def text_about(villages: Sequence[UnknownVillage], decision: Decision, setup: Setup) -> str:
    words, layout = setup.texts.unknown_village, setup.texts.layout
    names = list(dict.fromkeys(village.name for village in villages))
    more = f"等{len(names)}處" if len(names) > _NAMES_IN_A_TEXT else ""
    kinds = dict.fromkeys(titles(village.warning, setup)[0] for village in villages)
    return layout.sms_section.format(
        title=words.title.format(title="、".join(kinds)),
        where="、".join(names[:_NAMES_IN_A_TEXT]) + more,
        action=words.duty,
    ) + layout.sms_footer.format(
        time=f"{decision.sent:%m/%d %H:%M}", issuer=issuer(decision, setup)
    )


def _fax(
    context: Context,
    record: Record,
    office: Recipient,
    villages: Sequence[UnknownVillage],
    mark: str,
) -> FaxContent:
    setup, decision, words = context.setup, record.decision, context.setup.texts.unknown_village
    rows = defaultdict(list)
    for village in villages:
        row = {"where": village.name, "details": [], "until": roc_time(decision.valid_until)}
        rows[words.title.format(title=titles(village.warning, setup)[0])].append(row)
    title = f"{next(iter(rows))}通報"
    document = {
        "form": "notice",
        "id": decision.id,
        "title": title,
        "exercise": mark,
        "issuer": issuer(decision, setup),
        "contact": setup.policy.contact,
        "time": roc_time(decision.sent),
        "to": [office.name],
        "copies": [],
        "unplaced": [],
        "sections": [{"title": t, "action": words.duty, "rows": own} for t, own in rows.items()],
    }
    key = digest(json.dumps(document, ensure_ascii=False, sort_keys=True))
    context.revision.documents[key] = document
    return FaxContent(text=mark + title, document=key)
