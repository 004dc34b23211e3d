"""A bulletin's report number, and the storm that it belongs to."""

from collections.abc import Iterator

from gateway.model.decision import Level
from gateway.planning.replayed.context import Context
from gateway.planning.replayed.statements import Record, Statement
from gateway.rules.bulletins import LATE_BULLETIN


def belongs_on_it(context: Context, said: Statement) -> bool:
    is_coloured = said.warning.level in (Level.RED, Level.YELLOW)
    return is_coloured and context.route(said).form == "bulletin"


def is_bulletin(context: Context, record: Record) -> bool:
    """Whether it stood anywhere when it came. One that had been overtaken was faxed to nobody."""

    def stood(said: Statement) -> bool:
        fates = (s.histories[said.topic].fates.get(said) for s in context.situations(said.villages))
        return said.expires > record.released and any(
            fate is None or fate.by.number > record.number for fate in fates
        )

    own = (said for said in record.statements if belongs_on_it(context, said))
    return record.decision.action.warns and any(map(stood, own))


def report_number(context: Context, author: Record) -> int:
    """Each office counts its own, and goes on from any number that it gives itself."""
    number = 0
    own = [each for each in _bulletins(context, author) if each.issuer.is_same(author.issuer)]
    sent = set()
    for record in _last_run(own):
        decision = record.decision
        is_extension = decision.renewal and decision.sent in sent  # which faxes nobody
        number = decision.report_number or number + (not is_extension)
        sent.add(decision.sent)
    return author.decision.report_number or number


def storm(context: Context, author: Record) -> str:
    """The agency's feed and the rain watch name none, so a name holds for the rest of its run."""
    named = (each.decision.storm for each in reversed(_last_run(list(_bulletins(context, author)))))
    return author.decision.storm or next(filter(None, named), "")


def _bulletins(context: Context, last: Record) -> Iterator[Record]:
    for record in context.in_force.records:
        is_alike = record.decision.status is last.decision.status
        if record.number <= last.number and is_alike and is_bulletin(context, record):
            yield record


def _last_run(bulletins: list[Record]) -> list[Record]:
    """A run ends when a bulletin expires with no successor."""
    first, until = 0, None
    for index, record in enumerate(bulletins):
        if until and record.decision.sent > until + LATE_BULLETIN:
            first = index
        until = max(until or record.decision.valid_until, record.decision.valid_until)
    return bulletins[first:]
