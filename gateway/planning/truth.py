"""Whether a text, a call or a fax that was planned earlier could be sent now."""

from gateway.model.delivery import Tracked
from gateway.planning.context import Context
from gateway.planning.messages.calls import Calls
from gateway.planning.messages.faxes import Faxes
from gateway.planning.messages.line import LineMessages
from gateway.planning.messages.sms import SmsMessages

_BY_CHANNEL = {planner.channel: planner for planner in (SmsMessages, LineMessages, Calls, Faxes)}


def is_still_true(context: Context, tracked: Tracked) -> bool:
    return _BY_CHANNEL[tracked.delivery.channel](context).is_still_true(tracked)
