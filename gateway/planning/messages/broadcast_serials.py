"""What an outlet's earlier deliveries say of its broadcasts: serials, expiries and references."""

from collections.abc import Iterable
from datetime import datetime

from channels.broadcast.message import Earlier
from gateway.model.delivery import HANDED_OVER, BroadcastContent, Tracked
from gateway.model.places import Villages
from gateway.planning.context import Context

_MOST_REFERENCES = 8  # the first and the latest, so that a long storm does not lengthen the list


def content_of(tracked: Tracked) -> BroadcastContent:
    assert isinstance(tracked.delivery.content, BroadcastContent)
    return tracked.delivery.content


class Sent(dict[str, Tracked]):
    """By id."""

    def __init__(self, context: Context) -> None:
        self._context = context

    def fetch(self, ids: Iterable[str]) -> None:
        if missing := {delivery for delivery in ids if delivery not in self}:
            self.update(self._context.ledger.deliveries(missing))

    def counts(self, tracked: Tracked) -> bool:
        """A broadcast that failed, or was withdrawn in time, was not heard."""
        return tracked.may_have_arrived or self._context.is_pending(tracked)

    def villages(self, tracked: Tracked) -> Villages:
        return self._context.setup.gazetteer.villages(tracked.about[0].areas)

    def serial(self, tracked: Tracked) -> int | None:
        """The one that handsets have shown, and so stay quiet for."""
        if self.counts(tracked):
            return tracked.sequence
        content = content_of(tracked)
        return content.renews or (content.references[-1].sequence if content.references else None)

    def on_air_until(self, tracked: Tracked) -> datetime:
        """If an update was lost on its way, what it was to replace is still there."""
        lost = () if tracked.state in HANDED_OVER else content_of(tracked).references
        self.fetch(earlier.id for earlier in lost)
        chain = [tracked, *(self[earlier.id] for earlier in lost if earlier.id in self)]
        return max(link.delivery.expires for link in chain)

    def references(self, replaced: Iterable[str]) -> tuple[Earlier, ...]:
        """To all of these that a centre may have, and to what they replaced in their turn."""
        found: list[Earlier] = []
        for old in (self[delivery] for delivery in dict.fromkeys(replaced)):
            content = content_of(old)
            found += content.references[:1] + content.references[1:][2 - _MOST_REFERENCES :]
            if old.may_have_arrived:
                found.append(Earlier(old.id, old.ordered, content.channel, old.sequence))
        return tuple(dict.fromkeys(found))
