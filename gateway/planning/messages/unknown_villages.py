"""A red for a village that the gazetteer lacks goes to the offices that will know where it is.

Residents and officers get nothing: warning the whole township would be a warning nobody meant.
"""

from collections import defaultdict
from collections.abc import Sequence

from gateway.model.decision import Decision, Status, UnknownVillage
from gateway.model.delivery import Channel, Delivery, FaxContent, TextContent
from gateway.model.directory import Recipient, Role
from gateway.planning.context import AFTER_ALL_REAL_WORK, Context
from gateway.planning.messages.forms.heading import fax_of
from gateway.planning.setup import Setup
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.statements import Release
from gateway.planning.wording.phrases import issuer, titles
from gateway.planning.wording.shortening import without_addresses
from gateway.rules.bulletins import roc_time

_NAMES_IN_A_TEXT = 4


def plan_unknown_villages(context: Context, release: Release) -> list[UnknownVillage]:
    """Adds the offices' faxes and texts. Returns the villages that are news to the duty room."""
    setup, decision = context.setup, release.decision
    if not (villages := _to_tell(release, context.in_force)):
        return []
    is_drill, reported = decision.status is Status.EXERCISE, _reported_before(context, release)
    by_number: dict[tuple[Channel, str], dict[UnknownVillage, Recipient]] = defaultdict(dict)
    for village in villages:
        offices = [
            office
            for office in setup.directory.concerned(setup.gazetteer.villages([village.township]))
            if office.role is Role.LOCAL_GOVERNMENT and office.hears_of(village.hazard)
            if office.drill or not is_drill
        ]
        for office in offices:
            # An office gets every bulletin by fax. Its phone is told only what is new.
            mobile = None if village in reported else office.mobile
            for channel, number in ((Channel.FAX, office.fax), (Channel.SMS, mobile)):
                if number and channel in setup.channels:
                    by_number[channel, number].setdefault(village, office)
        who = "its township's offices are told." if offices else "no office is listed for it."
        context.notice(f"{village.name} is on red but is not a known village; {who}")
    mark, delay = (setup.texts.layout.exercise, AFTER_ALL_REAL_WORK) if is_drill else ("", 0)
    for (channel, number), readers in by_number.items():
        office, theirs = next(iter(readers.values())), list(readers)
        delivery = Delivery(
            channel=channel,
            recipient=office.id,
            name=office.name,
            address=number,
            content=_fax(context, decision, office, theirs, mark)
            if channel is Channel.FAX
            else TextContent(text=without_addresses(mark + text_about(theirs, decision, setup))),
            priority=setup.route(theirs[0].warning).priority + delay,
            expires=decision.valid_until,
        )
        context.revision.deliveries.append(delivery)
    return [village for village in villages if village not in reported]


def _to_tell(release: Release, in_force: InForce) -> list[UnknownVillage]:
    """Those within its source's scope, unless a cancel or lift has named it."""
    decision, gazetteer = release.decision, release.gazetteer
    if not (decision.unknown_villages and decision.action.warns):
        return []
    if any(not (by.action.warns or by.limits) for by in in_force.named_by.get(release, ())):
        return []
    return [
        village
        for village in decision.unknown_villages
        if release.scope.part_of(village.hazard, gazetteer.villages([village.township]), gazetteer)
    ]


def _reported_before(context: Context, release: Release) -> set[UnknownVillage]:
    """By earlier bulletins that are still in force."""
    return {
        village
        for earlier in context.in_force.releases.values()
        if earlier.decision.unknown_villages and earlier is not release
        if earlier.decision.status is release.decision.status
        if earlier.decision.valid_until > context.now
        for village in _to_tell(earlier, context.in_force)
    }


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
    decision: Decision,
    office: Recipient,
    villages: Sequence[UnknownVillage],
    mark: str,
) -> FaxContent:
    setup, words = context.setup, context.setup.texts.unknown_village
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
        "sections": [{"title": t, "action": words.duty, "rows": its} for t, its in rows.items()],
    }
    content = fax_of(document)
    context.revision.documents[content.document] = document
    return content
