"""Routes and texts are both tables named for a kind of warning."""

from collections.abc import Mapping
from typing import Any

from gateway.model.decision import Hazard, Level

_LEVELLED = {f"{hazard}.{level}" for hazard in Hazard if hazard.has_levels for level in Level}
_KNOWN = {*Level, *_LEVELLED, "tsunami", "other"}


def with_inheritance(tables: Any) -> Any:
    """Checks each name, and lets "hazard.level" and "event.code" start from the general table."""
    if not isinstance(tables, Mapping):
        return tables
    merged = {}
    for name, table in tables.items():
        prefix, dot, rest = name.partition(".")
        if name not in _KNOWN and not (prefix == "event" and rest):
            raise ValueError(
                f'{name} is not a level, tsunami, "hazard.level" or "event.code" '
                "(a name with a dot needs its quotes)"
            )
        general = tables.get("other" if prefix == "event" else rest, {}) if dot else {}
        both = isinstance(general, Mapping) and isinstance(table, Mapping)
        merged[name.lower()] = {**general, **table} if both else table
    return merged
