"""Whether something that was planned earlier could be sent now."""

from gateway.model.delivery import Channel, Delivery
from gateway.planning.messages.addresses import Interest
from gateway.planning.messages.calls import Calls
from gateway.planning.messages.line import Chatted
from gateway.planning.messages.untold import Untold
from gateway.planning.replayed.context import Context

_BY_CHANNEL = {Channel.SMS: Untold, Channel.LINE: Chatted, Channel.VOICE: Calls}


def is_still_true(context: Context, delivery: Delivery) -> bool:
    items, content = context.items(delivery.about), delivery.content
    if len(items) < len(delivery.about):
        return False
    if content.type == "broadcast":
        return content.kind == "cancel"  # any other is planned afresh, as it was not heard
    # By the person and not the number, since a wrong number may have been put right since.
    if (person := context.setup.directory.by_id.get(delivery.recipient)) is None:
        return False
    interests = [Interest.of(person)._replace(villages=context.villages, drill=True)]
    return _BY_CHANNEL[delivery.channel](context).is_true_for(interests, delivery.about)
