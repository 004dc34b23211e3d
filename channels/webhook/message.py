"""A notice for another system."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Webhook:
    id: str  # the same on every attempt, so that the receiver can drop repeats
    body: bytes  # JSON
