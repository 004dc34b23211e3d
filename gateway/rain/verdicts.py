"""A person's answer to the rain watch: reviewing, approving and rejecting what it proposes."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk.decisions import Decisions
from gateway.intake.reading import normalise
from gateway.model.access import Caller
from gateway.model.decision import Decision, Warning
from gateway.model.errors import BadInput, Conflict, NotFound, some
from gateway.model.values import parse_moment
from gateway.planning.digests import substance
from gateway.planning.plan import Plan
from gateway.rain.model import RainTables, Step
from gateway.rain.proposals import drafts
from gateway.rain.proposals.alerts import SOURCE, Alerts
from gateway.rain.proposals.survey import rejection_memo
from gateway.rain.store import requests, watch_state
from gateway.rain.store.requests import Chosen
from gateway.rain.views import ApprovalRequest, ChoiceApproval, Proposal
from gateway.rules import admission
from gateway.store import audit, deliveries

_A_DAY = timedelta(days=1)  # a review from further off is stale, whatever it says


@dataclass(frozen=True, kw_only=True)
class Verdicts:
    """One caller, before one request."""

    decisions: Decisions
    tables: RainTables
    request_id: str
    caller: Caller

    def preview(self, session: Session, chosen: Chosen, now: datetime) -> Plan:
        request, items = self._chosen(session, chosen, now)
        return self._draft(session, self._sendable(session, request, items, now), now, now)

    def approve(self, session: Session, approval: ChoiceApproval, now: datetime) -> ApprovalRequest:
        request, items = self._chosen(session, approval.items, now)
        parts = self._sendable(session, request, items, now)
        if self.caller.person or approval.digest or approval.sirens_in:
            self._require_as_reviewed(session, parts, approval, now)
        for kind, alike in _by_decision(parts).items():
            decision = self._decision(watch_state.new_id(kind, now), alike, now)
            watch_state.submit(session, self.decisions, decision, now, preapproved=False)
            self.decisions.approve(session, decision.id, self.caller, now)
            for item in _by_decision(items)[kind]:
                item.state, item.decision = "approved", decision.id
        return self._record(session, request, items, "proposals approved", now)

    def reject(self, session: Session, chosen: Chosen, now: datetime) -> ApprovalRequest:
        request, items = self._chosen(session, chosen, now)
        for item in items:
            item.state = "rejected"
            watch_state.note(session, rejection_memo(item.id), now)
        return self._record(session, request, items, "proposals rejected", now)

    def _chosen(
        self, session: Session, chosen: Chosen, now: datetime
    ) -> tuple[ApprovalRequest, list[Proposal]]:
        admission.require_second_person(self.caller, SOURCE)
        request = requests.to_decide(session, self.request_id, chosen, now)
        items = _still_waiting(request, chosen)
        at_stake = [Warning(hazard=item.hazard, areas=tuple(item.villages)) for item in items]
        admission.require_scope(self.caller, at_stake, self.decisions.setup.gazetteer)
        return request, items

    def _sendable(
        self, session: Session, request: ApprovalRequest, items: Sequence[Proposal], now: datetime
    ) -> list[Proposal]:
        """A yellow approved just after somebody's red would otherwise take its place."""
        alerts = Alerts(self.decisions.in_force(session))
        for item in items:
            levels = {v: alerts.standing(item.hazard, v, now).level for v in item.villages}
            if levels != item.villages or item.zone not in self.tables.zones_by_id:
                raise Conflict(f"{item.name} has changed since {item.id} was proposed; look again")
        return _separable(request, items)

    def _require_as_reviewed(
        self, session: Session, items: Sequence[Proposal], approval: ChoiceApproval, now: datetime
    ) -> None:
        """Texts carry the time of sending, so the check drafts them again as of the review."""
        shown = approval.digest
        reviewed = parse_moment(shown.partition("/")[0], "digest") if shown else now
        plan = self._draft(session, items, reviewed if abs(now - reviewed) < _A_DAY else now, now)
        self.decisions.require_as_reviewed(
            session, self.request_id, plan, review_digest(plan), self.caller, approval, now
        )

    def _draft(
        self, session: Session, items: Sequence[Proposal], sent: datetime, now: datetime
    ) -> Plan:
        if len(_by_decision(items)) > 1:
            raise BadInput("items: review lifts apart from warnings")
        draft = self._decision("rain-draft", items, sent)
        decision = normalise(draft, [], self.decisions.setup.gazetteer).decision
        return self.decisions.preview(session, decision, Caller(name=SOURCE), now)

    def _decision(self, decision_id: str, alike: Sequence[Proposal], sent: datetime) -> Decision:
        if alike[0].step is Step.LIFT:
            return drafts.lift(decision_id, alike, sent)
        warnings = list(drafts.warnings_for(alike, self.tables))
        return drafts.issue(decision_id, warnings, sent)

    def _record(
        self,
        session: Session,
        request: ApprovalRequest,
        items: Sequence[Proposal],
        event: str,
        now: datetime,
    ) -> ApprovalRequest:
        for item in items:
            item.decided_by = self.caller.name
        deliveries.take(session, watch_state.VERDICTS)
        reasons = {item.id: item.reason_en for item in items}
        audit.record(session, now, self.caller.name, event, request.id, items=reasons)
        return requests.keep_verdicts(session, request)


def review_digest(plan: Plan) -> str:
    """Ties an approval to what was shown, and to when that was drafted."""
    return f"{plan.decision.sent.isoformat()}/{substance(plan)}"


def _by_decision(items: Sequence[Proposal]) -> dict[str, list[Proposal]]:
    """The lift goes first, so that the bulletin no longer lists what it ends."""
    kinds = {
        "lift": [item for item in items if item.step is Step.LIFT],
        "alert": [item for item in items if item.step is not Step.LIFT],
    }
    return {kind: alike for kind, alike in kinds.items() if alike}


def _still_waiting(request: ApprovalRequest, chosen: Chosen) -> list[Proposal]:
    if request.state == "replaced":
        raise Conflict(f"{request.id} no longer stands; look at the request that waits now")
    if unknown := set(chosen or ()) - {item.id for item in request.items}:
        raise NotFound(f"{request.id} has no item {some(sorted(unknown))}")
    items = [i for i in request.items if i.id in chosen] if chosen else request.waiting
    if decided := [item for item in items or request.items if item.state != "waiting"]:
        raise Conflict(*(f"{i.id} was already {i.state} by {i.decided_by}" for i in decided))
    return items


def _separable(request: ApprovalRequest, items: Sequence[Proposal]) -> list[Proposal]:
    """The items without the villages whose lowering also needs one that was not chosen."""
    chosen = {item.id for item in items}
    others = [i for i in request.items if i.id not in chosen and i.state != "approved"]
    held_up = {(i.hazard, village) for i in others if i.step.lowers for village in i.villages}
    parts = []
    for item in items:
        villages = {
            village: level
            for village, level in item.villages.items()
            if not (item.step.lowers and (item.hazard, village) in held_up)
        }
        if not villages:
            raise Conflict(f"{item.id} shares all its villages; approve it with the other zones")
        parts.append(item.model_copy(update={"villages": villages}))
    return parts
