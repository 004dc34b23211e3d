"""What waits for a person, and the text that tells the approvers so."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import Enum, auto

from sqlmodel import Session

from gateway.desk import staff_texts
from gateway.desk.decisions import Decisions
from gateway.desk.reports import summaries
from gateway.desk.staff_texts import Phone, last_sent
from gateway.model.access import Account
from gateway.model.decision import Action, Decision, Hazard, Level, Status
from gateway.model.delivery import digest
from gateway.model.errors import Forbidden
from gateway.planning import expiry
from gateway.planning.setup import Setup
from gateway.planning.wording.headlines import as_standing
from gateway.rules import admission
from gateway.store import decision_rows
from gateway.store.tables import DecisionRow
from gateway.views.situation import Waiting


class Urgency(Enum):
    URGENT = auto()  # a tsunami or an evacuation
    ORDINARY = auto()
    CAN_WAIT = auto()  # a lift or a drill, for which nobody is rung


@dataclass(frozen=True)
class Summons:
    origin: str  # the same for as long as the same thing waits
    text: str
    people: list[Account]
    drill: bool = False
    since: datetime | None = None  # without it, nobody is reminded
    urgency: Urgency = Urgency.ORDINARY


# How a client of the desk adds what it has waiting, given the approvers who can be texted.
Summoner = Callable[[Session, Sequence[Account], Setup, datetime], Iterator[Summons]]


def everything(session: Session, desk: Decisions, now: datetime, rain_zones: list[str]) -> Waiting:
    setup, in_force = desk.setup, desk.in_force(session)
    return Waiting(
        decisions=[
            summaries.brief(session, row, setup, now) for row in decision_rows.waiting(session, now)
        ],
        sirens=[
            summaries.brief(session, row, setup, now)
            for row in decision_rows.proposing(session, now)
        ],
        rain_zones=rain_zones,
        expiring=as_standing(expiry.expiring(in_force, now), setup),
        lapsed=as_standing(expiry.lapsed(in_force, now), setup),
    )


def summonses_due(
    session: Session, desk: Decisions, now: datetime, also: Summoner
) -> list[Summons]:
    if not (people := approvers(session, desk.setup)):
        return []
    due = (
        *for_decisions(session, people, desk, now, only_new=True),
        *for_sirens(session, people, desk.setup, now, only_new=True),
        *also(session, people, desk.setup, now),
    )
    return [summons for summons in due if summons.people]


def approvers(session: Session, setup: Setup) -> list[Account]:
    return [person for person in staff_texts.within_reach(session, setup) if person.caller.approver]


def summon(session: Session, desk: Decisions, now: datetime, also: Summoner) -> None:
    for each in summonses_due(session, desk, now, also):
        staff_texts.send(
            session,
            each.origin,
            map(Phone.of, each.people),
            each.text,
            desk.setup,
            now,
            drill=each.drill,
        )


def for_decisions(
    session: Session,
    approvers: Sequence[Account],
    desk: Decisions,
    now: datetime,
    *,
    only_new: bool = False,
) -> Iterator[Summons]:
    setup = desk.setup
    for row in decision_rows.waiting(session, now):
        origin = f"summons-{digest(row.id)}"
        if only_new and last_sent(session, origin):
            continue
        decision = _as_it_acts(session, row)
        able = []
        for person in approvers:
            try:
                admission.require_second_person(person.caller, row.source)
                desk.require_scope_to_decide(session, person.caller, row, now)
            except Forbidden:
                continue
            able.append(person)
        what = staff_texts.in_a_few_words(decision, setup)
        said = setup.texts.staff.waiting.format(what=what)
        drill = decision.status is Status.EXERCISE
        yield Summons(origin, said, able, drill, row.received_at, _urgency(decision))


def for_sirens(
    session: Session,
    approvers: Sequence[Account],
    setup: Setup,
    now: datetime,
    *,
    only_new: bool = False,
) -> Iterator[Summons]:
    for row in decision_rows.proposing(session, now):
        origin = f"summons-sirens-{digest(row.id)}"
        if only_new and last_sent(session, origin):
            continue
        decision = _as_it_acts(session, row)
        held = decision_rows.held(session, row.id, now)
        sirens = [s for each in held if (s := setup.directory.sirens_by_id.get(each.recipient))]
        able = [
            person
            for person in approvers
            if person.name != row.source
            and any(admission.may_order(person.caller, s, setup.gazetteer) for s in sirens)
        ]
        said = setup.texts.staff.sirens.format(what=staff_texts.in_a_few_words(decision, setup))
        drill = decision.status is Status.EXERCISE
        since = min((each.updated_at for each in held), default=None)
        yield Summons(origin, said, able, drill, since, _urgency(decision))


def _as_it_acts(session: Session, row: DecisionRow) -> Decision:
    """Undoing a correction issues the warning again, and must not be announced as a cancel."""
    decision = decision_rows.spelt_out(session, row)
    restores = decision_rows.undoes_an_ending(session, row)
    return decision.model_copy(update={"action": Action.ISSUE}) if restores else decision


def _urgency(decision: Decision) -> Urgency:
    if decision.status is Status.EXERCISE or decision.action is Action.LIFT:
        return Urgency.CAN_WAIT
    if any(w.hazard is Hazard.TSUNAMI or w.level is Level.EVACUATE for w in decision.warnings):
        return Urgency.URGENT
    return Urgency.ORDINARY
