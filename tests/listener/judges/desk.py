"""Promise 1, from the public picture and the desk's replies."""

from tests.listener.arrivals import Shown
from tests.listener.judges.broken import Broken


def _shown(notice):
    level = notice.warning.level
    return Shown(
        notice.village,
        notice.event.hazard,
        level and str(level),
        notice.event.drill,
        notice.decision.issuer,
    )


def judge_picture(truth, in_force, lapsed):
    held = [notice for notices in truth.asked.holders.values() for notice in notices]
    stands = {_shown(notice) for notice in held if notice.stands(truth.now)}
    coming = {_shown(notice) for notice in held if not notice.has_begun(truth.now)}
    if missing := stands - in_force:
        raise Broken(1, "a warning has ended that nobody ended", missing)
    if extra := in_force - stands - coming:
        raise Broken(1, "a warning is in force that should not be", extra)
    has_lapsed = {_shown(notice) for notice in held if notice.has_lapsed(truth.now)}
    if missing := {shown for shown in has_lapsed - lapsed if not shown.drill}:
        raise Broken(1, "a lapsed danger is not listed", missing)
    if extra := lapsed - has_lapsed:
        raise Broken(1, "a danger is listed as lapsed that should not be", extra)


def judge_submission(step, reply, now):
    is_in_scope = all(set(warning.villages) <= step.by.scope for warning in step.warnings)
    needs_approval = step.audible or not step.by.preapproved
    if reply.state == "refused":
        is_in_doubt = step.names and len(step.by.scope) < 3  # it may reach further than it names
        has_expired = step.expires is not None and step.expires <= now
        if is_in_scope and not (is_in_doubt or has_expired):
            raise Broken(2, "a decision is refused", reply.reason)
    elif not is_in_scope:
        raise Broken(1, "a decision beyond its issuer's scope is taken", step.id)
    elif reply.state == "released" and step.action != "cancel" and needs_approval:
        raise Broken(5, "a decision goes out without approval", step.id)


def judge_refused_approval(step, review, reply, asked, now):
    """A warning that waits is lost unless something has taken its place."""
    is_named = any(step.id in decision.step.names for decision in asked.released.values())
    if step.action != "issue" or step.expires <= now or is_named or len(review.by.scope) < 3:
        return
    for warning in step.warnings:
        for village in warning.villages:
            if not any(
                (slot[0].hazard, slot[2]) == (warning.hazard, step.by.issuer)
                and notices[-1].sent[0] > step.sent
                for slot, notices in asked.slots[village].items()
            ):
                raise Broken(2, "a waiting warning cannot be approved", reply.reason)
