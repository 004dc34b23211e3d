"""A rendered fax, ready for any provider."""

from dataclasses import dataclass
from datetime import datetime


@dataclass(frozen=True, kw_only=True)
class Fax:
    id: str
    to: str  # E.164
    subject: str
    pdf: bytes
    media_url: str  # where a provider can fetch the same PDF
    expires: datetime
    callback_url: str | None = None
