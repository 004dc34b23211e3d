"""The message identifiers that handsets in Taiwan show, as Android configures them.

The standard exercise and operator identifiers (4381, 4382) are not among them: a drill sent
there would be accepted by every centre and seen by nobody.
"""

from typing import Annotated

from pydantic import AfterValidator

PRESIDENTIAL_ALERT = frozenset({4370, 4383})  # 國家級警報, which cannot be switched off
EMERGENCY_ALERT = frozenset({*range(4371, 4380), *range(4384, 4393)})  # 緊急警報
ALERT_MESSAGE = frozenset({911, 919})  # 警訊通知
MONTHLY_TEST = frozenset({4380, 4393})  # 每月測試用訊息, off unless the owner turns it on

SHOWN_IN_TAIWAN = PRESIDENTIAL_ALERT | EMERGENCY_ALERT | ALERT_MESSAGE | MONTHLY_TEST


def require_shown(identifier: int) -> int:
    if identifier not in SHOWN_IN_TAIWAN:
        raise ValueError(f"handsets in Taiwan do not show the message identifier {identifier}")
    return identifier


MessageIdentifier = Annotated[int, AfterValidator(require_shown)]
"""For a setting that names one."""
