"""A bulletin's report number and its storm. They are given once, when it is released."""

from datetime import datetime
from typing import NamedTuple

from pydantic import TypeAdapter

from gateway.model.address_states import AddressState, StateKey
from gateway.model.delivery import Channel
from gateway.planning.context import Context
from gateway.planning.messages.forms.colours import is_coloured
from gateway.planning.standing.statements import MEMORY, Release
from gateway.rules.bulletins import LATE_BULLETIN


class Report(NamedTuple):
    number: int
    storm: str


class _Latest(NamedTuple):
    """One issuer's last bulletin."""

    release: int
    number: int
    until: datetime  # when the last of its bulletins expires


_REPORT = TypeAdapter(Report)
_RUN = TypeAdapter(tuple[str, tuple[_Latest, ...]])  # the storm's name, and each issuer's count


def number_bulletin(context: Context) -> None:
    """Each office counts its own, and goes on from any number that it gives itself."""
    release, started = context.change.release, context.change.effect.started
    statements = [item.statement for item in started if item.statement.release is release]
    # One that was overtaken on its way is faxed to nobody, and takes no number.
    if not (release and any(is_coloured(context, s) for s in statements)):
        return
    decision, releases = release.decision, context.in_force.releases
    key = StateKey(Channel.FAX, f"bulletins {decision.status}")
    stored = _read(context, key)
    storm, counts = _RUN.validate_json(stored.body) if stored else ("", ())
    # A run ends when a bulletin expires with no successor.
    running = [
        c for c in counts if c.release in releases and decision.sent <= c.until + LATE_BULLETIN
    ]
    last = next((c for c in running if releases[c.release].issuer.is_same(release.issuer)), None)
    number, until = 1, decision.valid_until
    if last:
        is_extension = decision.renewal and decision.sent <= releases[last.release].decision.sent
        number, until = last.number if is_extension else last.number + 1, max(until, last.until)
    # The agency's feed and the rain watch name no storm, so a name holds for the rest of its run.
    report = Report(decision.report_number or number, decision.storm or (storm if running else ""))
    counts = (_Latest(release.number, report.number, until), *(c for c in running if c is not last))
    context.revision.states[key] = AddressState(
        _RUN.dump_json((report.storm, counts)).decode(), max(c.until for c in counts) + MEMORY
    )
    context.revision.states[_key_of(release)] = AddressState(
        _REPORT.dump_json(report).decode(), decision.valid_until + MEMORY
    )


def report_of(context: Context, release: Release) -> Report | None:
    """None unless it was a bulletin."""
    stored = _read(context, _key_of(release))
    return _REPORT.validate_json(stored.body) if stored else None


def _key_of(release: Release) -> StateKey:
    return StateKey(Channel.FAX, f"bulletin {release.number}")


def _read(context: Context, key: StateKey) -> AddressState | None:
    """A preview has not stored what its first stage gave."""
    planned = context.revision.states.get(key)
    return planned or context.ledger.states(key.channel, [key.address]).get(key)
