"""A call that speaks a warning and asks for the key 1, ready for any provider."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, kw_only=True)
class Call:
    id: str
    to: str  # E.164
    text: str  # everything to say, the request to press 1 included
    expires: datetime
    callback_url: str
