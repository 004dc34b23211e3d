"""What a send can come to, and what a provider can report afterwards.

Operators read every `reason`, and it is logged: it holds no secret, URL or phone number.
"""

from dataclasses import dataclass
from enum import StrEnum


@dataclass(frozen=True)
class Accepted:
    """The provider has the message. Only `delivered` says that the far end has it."""

    reference: str | None = None
    delivered: bool = False


@dataclass(frozen=True)
class RetryLater:
    """Certainly not sent, and worth trying again."""

    reason: str
    after_s: float | None = None


@dataclass(frozen=True)
class Refused:
    """Certainly not sent, and this provider would refuse it again."""

    reason: str


@dataclass(frozen=True)
class Unknown:
    """The request left and no clear answer came back, so it may have been sent."""

    reason: str


Outcome = Accepted | RetryLater | Refused | Unknown


class Progress(StrEnum):
    UNDER_WAY = "under_way"
    DELIVERED = "delivered"
    CONFIRMED = "confirmed"  # a person pressed the key
    TRY_AGAIN = "try_again"  # busy, unanswered, out of coverage
    FAILED = "failed"


@dataclass(frozen=True)
class Receipt:
    """A provider's later word on a message that it accepted."""

    reference: str
    progress: Progress
    reason: str = ""
