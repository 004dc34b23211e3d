"""Whoever sounds the evacuation signal tells the media and the central operations centre."""

from collections.abc import Iterable, Sequence
from functools import cache
from typing import NamedTuple

from gateway.model.delivery import Delivery
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.context import Context
from gateway.planning.messages.forms.heading import Document
from gateway.planning.messages.updates import Update
from gateway.planning.standing.slots import Entry
from gateway.rules.bulletins import roc_time

MUST_BE_TOLD = frozenset({Role.MEDIA, Role.CENTRAL})
TITLE = "緊急疏散警報訊號發布通報"


class Sounding(NamedTuple):
    order: Delivery
    entry: Entry  # the warning that it sounds for
    villages: Villages


def soundings(context: Context, orders: Iterable[Delivery]) -> list[Sounding]:
    """Those that need no further approval. A silent drill's test is not one."""
    in_force, gazetteer = context.in_force, context.setup.gazetteer
    release_of = cache(in_force.release_of)
    return [
        Sounding(order, entry, villages)
        for order in orders
        if order.content.type == "siren"
        and order.content.signal == "evacuation"
        and not order.needs_approval
        for mention in order.about
        if (release := release_of(mention.decision))
        for slots, villages in in_force.grouped(gazetteer.villages(mention.areas)).items()
        if (entry := slots.find(release.number, mention.warning))
    ]


def signal_entry(sounded: Sequence[Sounding], updates: Sequence[Update]) -> Document:
    """What a notice says of the sirens."""
    orders = [s.order for s in sounded if any(_is_about(update, s) for update in updates)]
    if not orders:
        return {}
    later = [order.not_before for order in orders if order.not_before]
    begins = roc_time(min(later)) if len(later) == len(orders) else None
    return {"signal": {"sirens": list(dict.fromkeys(o.name for o in orders)), "begins": begins}}


def _is_about(update: Update, sounding: Sounding) -> bool:
    briefing = update.lacked.briefing
    return (
        briefing.event == sounding.entry.statement.event
        and bool(briefing.standing or briefing.coming)
        and not update.villages.isdisjoint(sounding.villages)
    )
