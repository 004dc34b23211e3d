"""A decision's way in. Its approval, its audit entry and its first stage commit together."""

import json
from collections.abc import Sequence
from datetime import datetime

from sqlmodel import Session

from gateway.desk import expiry_texts, revisions, staff_texts, stages
from gateway.desk.standing import StoredStanding
from gateway.intake.reading import Reading
from gateway.model.access import Approval, Caller, Issuer, Reviewed, Scope
from gateway.model.decision import Action, Decision, Status
from gateway.model.errors import Conflict
from gateway.model.places import Villages
from gateway.planning.change import Cause, Change
from gateway.planning.context import Context
from gateway.planning.digests import substance
from gateway.planning.plan import Plan, first_stage, whole_plan
from gateway.planning.review import sounding_in
from gateway.planning.routes import NO_ROUTE
from gateway.planning.setup import Setup
from gateway.planning.standing.releasing import releasing
from gateway.rules import admission
from gateway.store import audit, decision_rows, deliveries
from gateway.store.console_tables import VerbalOrderRow
from gateway.store.decision_rows import body_of, find, issuer_of, referenced_by, scope_of
from gateway.store.ledger import StoredLedger
from gateway.store.tables import DecisionRow, Standing

_RELEASES = "release"  # the counter
_OVERTAKEN = "Later warnings from its issuer cover all of its places."
_PARTIAL_CANCEL = (
    "It may mean only the places that it names, but approving it ends all that it refers to, "
    "so it is held for a person."
)


class Decisions:
    def __init__(self, setup: Setup) -> None:
        self.setup = setup
        self.standing = StoredStanding(setup.gazetteer)
        self.in_force = self.standing.in_force

    def submit(
        self, session: Session, reading: Reading, caller: Caller, now: datetime
    ) -> tuple[DecisionRow, bool]:
        """Returns the decision as stored, and whether it is new."""
        decision, issuer = (
            reading.decision,
            caller.issuer(reading.sender, reading.referenced_senders),
        )
        referenced = referenced_by(session, decision, issuer)
        self._require_scope_of_what_it_names(session, caller, decision, issuer)
        fingerprints = reading.fingerprints
        fingerprint = fingerprints[0]
        decision_id, known = _place_for(session, decision, issuer, fingerprints)
        if known:
            return known, False
        admission.require_current(decision, now)
        admission.require_comparable(decision, self.setup.gazetteer)
        decision = admission.with_status_of(decision, list(map(body_of, referenced)))
        decision = decision.model_copy(update={"id": decision_id})
        originals, notices = list(map(body_of, referenced)), list(reading.notices)
        if is_partial := admission.names_only_part(reading.named, originals, self.setup.gazetteer):
            decision = decision.model_copy(update={"hold": True})
            notices.append(_PARTIAL_CANCEL)
        self.require_scope_of_its_effect(session, caller, decision, issuer, now)
        row = new_row(decision, fingerprint, caller, issuer, now)
        row.notices = json.dumps(notices)
        audit.record(session, now, caller.name, "submitted", row.id, digest=fingerprint)
        released = [body_of(each) for each in referenced if each.standing == Standing.RELEASED]
        if (
            admission.goes_at_once(decision, caller)
            or admission.is_a_persons_correction(decision, caller, released)
            or (_takes_back(decision, referenced, caller) and not is_partial)
        ):
            self.release(session, row, self.first_stage(session, row, now), caller.name, now)
        else:
            row.waited = True
        session.add(row)
        return row, True

    def approve(
        self,
        session: Session,
        decision_id: str,
        approver: Caller,
        now: datetime,
        approval: Approval | None = None,
    ) -> None:
        """Without an `approval`, the caller has already bound it to what was shown."""
        row = self._waiting(session, decision_id, approver)
        decision, reason = body_of(row), approval.override_reason if approval else None
        admission.require_approval_right(approver, row.source, decision, reason)
        admission.require_current(decision, now)
        row.waited = True
        made = self.first_stage(session, row, now)
        admission.require_scope(approver, made.effect.at_stake, self.setup.gazetteer)
        admission.require_sirens(
            approver, made.deliveries, self.setup.directory, self.setup.gazetteer
        )
        if approval:
            self.accept(session, row, made, approver, approval, now)
        self.release(session, row, made, approver.name, now)

    def reject(self, session: Session, decision_id: str, caller: Caller, now: datetime) -> None:
        row = self._waiting(session, decision_id, caller)
        if caller.name != row.source:
            admission.require_second_person(caller, row.source)
            self.require_scope_to_decide(session, caller, row, now)
        _reject(session, row, caller.name, now)

    def first_stage(
        self, session: Session, row: DecisionRow, now: datetime, cause: Cause = Cause.DECISION
    ) -> Plan:
        """What releasing a decision now would commit at once."""
        return first_stage(self.context(session, self.change_by(session, row, now, cause)))

    def plan(self, session: Session, row: DecisionRow, now: datetime) -> Plan:
        """All that a decision that has not been released would do if it were released now."""
        return whole_plan(self.context(session, self.change_by(session, row, now)))

    def preview(
        self, session: Session, decision: Decision, caller: Caller, now: datetime, sender: str = ""
    ) -> Plan:
        """What a decision would do if this caller sent it now."""
        return self.plan(session, new_row(decision, "", caller, caller.issuer(sender), now), now)

    def context(self, session: Session, change: Change) -> Context:
        return Context(change, self.setup, StoredLedger(session))

    def context_at(
        self, session: Session, villages: Villages, now: datetime, cause: Cause = Cause.TIME
    ) -> Context:
        """For looking again at some villages, with no decision."""
        return self.context(session, Change(cause, self.in_force(session), villages, now))

    def unbounded_change(
        self, session: Session, decision: Decision, issuer: Issuer, now: datetime
    ) -> Change:
        """What a decision asks for, which may be more than its source is allowed."""
        return self._change(session, decision, issuer, Scope(), now)

    def require_scope_of_its_effect(
        self, session: Session, caller: Caller, decision: Decision, issuer: Issuer, now: datetime
    ) -> None:
        """An issue changes only what it lists. Anything else may reach further than it names."""
        if caller.scope.is_limited and decision.action is not Action.ISSUE:
            effect = self.unbounded_change(session, decision, issuer, now).effect
            admission.require_scope(caller, effect.at_stake, self.setup.gazetteer)

    def require_scope_to_decide(
        self, session: Session, caller: Caller, row: DecisionRow, now: datetime
    ) -> None:
        """For approving or rejecting a decision that waits."""
        self._require_scope_of_what_it_names(session, caller, body_of(row), issuer_of(row))
        if caller.scope.is_limited and body_of(row).action is not Action.ISSUE:
            effect = self.change_by(session, row, now).effect
            admission.require_scope(caller, effect.at_stake, self.setup.gazetteer)

    def require_as_reviewed(
        self,
        session: Session,
        subject: str,
        made: Plan,
        its_digest: str,
        approver: Caller,
        reviewed: Reviewed,
        now: datetime,
    ) -> None:
        """Checks that this very plan was shown and its sirens named, and records the review."""
        admission.require_as_shown(approver, reviewed.digest, its_digest)
        sounding = sounding_in(made.deliveries)
        admission.require_sirens_named(approver, reviewed.sirens_in, sounding, self.setup.gazetteer)
        if reviewed.digest:
            audit.record(session, now, approver.name, "reviewed", subject, digest=its_digest)

    def accept(
        self,
        session: Session,
        row: DecisionRow,
        made: Plan,
        approver: Caller,
        approval: Approval,
        now: datetime,
    ) -> None:
        """Checks that the approval is of this very plan, and reports an override."""
        self.require_as_reviewed(session, row.id, made, substance(made), approver, approval, now)
        if reason := approval.override_reason:
            decision = decision_rows.spelt_out(session, row)
            told = staff_texts.tell_supervisors(
                session, decision, approver.name, reason, self.setup, now
            )
            audit.record(session, now, approver.name, "overrode", row.id, reason=reason, told=told)

    def release(
        self, session: Session, row: DecisionRow, made: Plan, by: str, now: datetime
    ) -> None:
        """The first commit. It leaves the phones and faxes owed."""
        revisions.apply(session, row.id, made, now)
        self._tell_the_staff(session, made, now)
        self._put_in_force(session, row, made, by, now)
        row.notices = json.dumps([*json.loads(row.notices), *made.notices])
        if row.release and made.change.villages:
            audit.record(session, now, by, "took effect", row.id)
            stages.owe(session, self.context(session, made.change), made, row.id)
            self._reject_the_overtaken(session, made.change, by)
        else:
            counts = {"deliveries": len(made.deliveries), "withdrawn": len(made.withdrawn)}
            audit.record(session, now, by, "released", row.id, **counts)

    def _reject_the_overtaken(self, session: Session, change: Change, by: str) -> None:
        """A waiting warning would change nothing once later ones hold all of its slots."""
        assert change.release
        issuer, sent = change.release.issuer.name, change.release.decision.sent
        for row in decision_rows.waiting(session, change.now):
            waiting = body_of(row) if issuer_of(row).name == issuer else None
            is_older = waiting and waiting.action is Action.ISSUE and waiting.sent < sent
            if is_older and self.change_by(session, row, change.now).is_overtaken:
                _reject(session, row, by, change.now, _OVERTAKEN)

    def _tell_the_staff(self, session: Session, made: Plan, now: datetime) -> None:
        """Of warnings that are about to expire already, and of villages that nobody knows."""
        expiry_texts.at_release(session, made.effect.started, self.setup, now)
        staff_texts.tell_of_unknown_villages(
            session, made.decision, made.unknown_villages, self.setup, now
        )

    def _put_in_force(
        self, session: Session, row: DecisionRow, made: Plan, by: str, now: datetime
    ) -> None:
        decision, change = made.decision, made.change
        for earlier in referenced_by(session, decision, issuer_of(row)):
            if earlier.standing == Standing.WAITING and _is_wholly_replaced_by(decision):
                _reject(session, earlier, by, now, f"{row.id} has ended it before it was approved.")
        row.standing, row.decided_by, row.decided_at = Standing.RELEASED, by, now
        if change.additions and self.bears_on_what_is_in_force(decision):
            row.release = deliveries.take(session, _RELEASES)
            row.waited = change.additions.release.waited
            self.standing.add(session, change.additions, change.in_force)
        if decision.verbal_order and decision.status is not Status.TEST:
            session.add(VerbalOrderRow(decision=row.id))

    def change_by(
        self, session: Session, row: DecisionRow, now: datetime, cause: Cause = Cause.DECISION
    ) -> Change:
        waited = row.waited or row.received_at < now
        return self._change(
            session, body_of(row), issuer_of(row), scope_of(row), now, waited, cause
        )

    def _change(
        self,
        session: Session,
        decision: Decision,
        issuer: Issuer,
        scope: Scope,
        now: datetime,
        waited: bool = False,
        cause: Cause = Cause.DECISION,
    ) -> Change:
        before = self.in_force(session)
        additions, after = releasing(
            before,
            decision,
            number=deliveries.next_of(session, _RELEASES),
            issuer=issuer,
            scope=scope,
            now=now,
            waited=waited,
            gazetteer=self.setup.gazetteer,
        )
        return Change.by(decision, additions, before, after, cause)

    def bears_on_what_is_in_force(self, decision: Decision) -> bool:
        routed = any(self.setup.routes.of(w) is not NO_ROUTE for w in decision.concerns)
        return decision.status is not Status.TEST and (
            routed or decision.action is not Action.ISSUE
        )

    def _waiting(self, session: Session, decision_id: str, caller: Caller) -> DecisionRow:
        row = find(session, decision_id)
        self._require_scope_of_what_it_names(session, caller, body_of(row), issuer_of(row))
        if row.standing != Standing.WAITING:
            raise Conflict(f"{row.id} was already {row.standing} by {row.decided_by}")
        return row

    def _require_scope_of_what_it_names(
        self, session: Session, caller: Caller, decision: Decision, issuer: Issuer
    ) -> None:
        if caller.scope.is_limited:
            named = [
                decision_rows.spelt_out(session, r)
                for r in referenced_by(session, decision, issuer)
            ]
            at_stake = admission.warnings_at_stake(decision, named)
            admission.require_scope(caller, at_stake, self.setup.gazetteer)


def new_row(
    decision: Decision, fingerprint: str, caller: Caller, issuer: Issuer, now: datetime
) -> DecisionRow:
    return DecisionRow(
        id=decision.id,
        digest=fingerprint,
        body=decision.model_dump_json(exclude_defaults=True),
        source=caller.name,
        issuer=issuer.model_dump_json(),
        scope=caller.scope.model_dump_json(),
        notices="[]",
        standing=Standing.WAITING,
        received_at=now,
        expires_at=decision.valid_until,
    )


def _place_for(
    session: Session, decision: Decision, issuer: Issuer, fingerprints: Sequence[str]
) -> tuple[str, DecisionRow | None]:
    """The id to store a decision under, and its row if it has come before."""
    issuer = issuer.model_copy(update={"refers_to": ()})
    ids = issuer.ids_for(decision.id)
    taken = [row for each in ids if (row := decision_rows.get(session, each))]
    for row in taken:
        theirs = issuer_of(row)
        is_own = theirs.source == issuer.source and issuer.may_mean(theirs)
        # Today's reader may make more of an alert than the one that stored it did.
        is_reread = (
            row.legacy and is_own and issuer.is_polled and body_of(row).sent == decision.sent
        )
        if is_reread or (row.digest in fingerprints and issuer.may_mean(theirs)):
            return row.id, row
        if is_own or not issuer.is_cap or row.id != decision.id:
            raise Conflict(f"id: {decision.id} is already used by a different decision")
    return ids[0] if taken else decision.id, None


def _takes_back(decision: Decision, referenced: Sequence[DecisionRow], caller: Caller) -> bool:
    """Cancelling one's own unapproved decisions sends nothing, so it needs nobody's approval."""
    own = [r for r in referenced if (r.source, r.standing) == (caller.name, Standing.WAITING)]
    return decision.action is Action.CANCEL and len(own) == len(decision.references)


def _is_wholly_replaced_by(decision: Decision) -> bool:
    return decision.status is not Status.TEST and (decision.action.warns or not decision.warnings)


def _reject(session: Session, row: DecisionRow, by: str, now: datetime, reason: str = "") -> None:
    if reason:
        revisions.add_notices(session, row.id, [reason])
    row.standing, row.decided_by, row.decided_at = Standing.REJECTED, by, now
    audit.record(session, now, by, "rejected", row.id)
