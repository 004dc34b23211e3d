"""Whoever sounds the evacuation signal tells the media and the central operations centre."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from gateway.model.delivery import Channel, Delivery
from gateway.model.directory import Recipient, Role
from gateway.planning.messages.addresses import Interest
from gateway.planning.messages.forms.heading import Document, fax_of, heading
from gateway.planning.messages.forms.notices import short_form
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.items import Item, merged
from gateway.rules.bulletins import roc_time

_MUST_BE_TOLD = (Role.MEDIA, Role.CENTRAL)


class Sounding(NamedTuple):
    order: Delivery
    item: Item  # the warning, where the siren stands


def soundings(context: Context, planned: Iterable[Delivery]) -> list[Sounding]:
    """Those that need no further approval. A silent drill's test is not one."""
    return [
        Sounding(order, item.only(item.villages & item.statement.villages))
        for order in planned
        if order.content.type == "siren"
        and order.content.signal == "evacuation"
        and not order.needs_approval
        for item in context.items(order.about)
    ]


def signal_entry(context: Context, sounded: Sequence[Sounding], items: Sequence[Item]) -> Document:
    """What a notice about `items` says of the sirens."""
    own = [each.order for each in sounded if any(_is_about(item, each) for item in items)]
    if not own:
        return {}
    later = [order.not_before for order in own if order.not_before]
    begins = roc_time(min(later)) if len(later) == len(own) else None
    return {"signal": {"sirens": list(dict.fromkeys(o.name for o in own)), "begins": begins}}


def signal_notices(
    context: Context, sounded: Sequence[Sounding], told: Iterable[tuple[str, Item]] = ()
) -> Iterator[Delivery]:
    """`told` are the fax numbers whose notice of the order itself already says so."""
    can_fax, known = Channel.FAX in context.setup.channels, defaultdict(list)
    for number, item in told:
        known[number].append(item)
    lacking: dict[tuple[str, bool], list[Sounding]] = defaultdict(list)
    offices: dict[str, Recipient] = {}
    for office in context.setup.directory.recipients if can_fax and sounded else ():
        if office.role in _MUST_BE_TOLD and office.fax:
            for each in sounded:
                topic = each.item.statement.topic
                if (
                    Interest.of(office).covers(topic)
                    and not office.villages.isdisjoint(each.item.villages)
                    and not any(_is_about(item, each) for item in known[office.fax])
                ):
                    offices.setdefault(office.fax, office)
                    own = each.item.only(each.item.villages & office.villages)
                    lacking[office.fax, topic.exercise].append(Sounding(each.order, own))
    for (number, _), theirs in lacking.items():
        yield _notice(context, offices[number], theirs)


def _notice(context: Context, office: Recipient, sounded: Sequence[Sounding]) -> Delivery:
    items = merged(each.item for each in sounded)
    said = items[0].statement
    document = {
        **heading(said.decision, [office], context.setup, exercise=said.topic.exercise),
        **short_form(context, "notice", items),
        **signal_entry(context, sounded, items),
        "form": "notice",
        "title": "緊急疏散警報訊號發布通報",
    }
    content = fax_of(document)
    context.revision.documents[content.document] = document
    return Delivery(
        channel=Channel.FAX,
        recipient=office.id,
        name=office.name,
        address=office.fax,
        content=content,
        about=context.about(items),
        priority=context.priority(*items),
        expires=context.expires(*items),
    )


def _is_about(item: Item, sounding: Sounding) -> bool:
    return (
        not item.ending
        and item.statement.says_the_same(sounding.item.statement)
        and not item.villages.isdisjoint(sounding.item.villages)
    )
