"""How a siren's state for one event changes. `TABLE` is the whole of it."""

from datetime import datetime
from enum import Enum, auto
from functools import lru_cache

from gateway.planning.briefing.heard import ARRIVAL_MAY_SLIP
from gateway.planning.sirens.state import Facts, Phase, SirenState
from gateway.planning.standing.statements import Severity


class Input(Enum):
    NEWS = auto()  # directions, own words, another site, an arrival over 15 minutes later
    WORSE = (
        auto()
    )  # called for, newly authorised, a higher level, a first, earlier or higher figure
    AUTHORITY_LOST = auto()
    NOT_CALLED_FOR = auto()
    APPROVE = auto()
    DECLINE = auto()
    STOP = auto()  # one that is scheduled for later is spared
    AGAIN = auto()  # only if it is authorised
    CONFIRMED = auto()  # by its controller
    CUT_SHORT = auto()
    REPEAT = auto()  # `repeat_every_min` has passed


IDLE, PROPOSED, ORDERED, SOUNDED, SILENCED = Phase
ASK = None  # ordered if it is authorised, and otherwise proposed

# Where a phase is not listed, it stays.
TABLE: dict[Input, dict[Phase, Phase | None]] = {
    Input.NEWS: {SOUNDED: ORDERED, SILENCED: PROPOSED},
    Input.WORSE: dict.fromkeys(Phase, ASK),
    Input.AUTHORITY_LOST: dict.fromkeys(Phase, SILENCED),
    Input.NOT_CALLED_FOR: dict.fromkeys(Phase, IDLE),
    Input.APPROVE: {PROPOSED: ORDERED},
    Input.DECLINE: {PROPOSED: SILENCED},
    Input.STOP: {ORDERED: SILENCED, SOUNDED: SILENCED},
    Input.AGAIN: {PROPOSED: ORDERED, SOUNDED: ORDERED, SILENCED: ORDERED},
    Input.CONFIRMED: {ORDERED: SOUNDED},
    Input.CUT_SHORT: {SOUNDED: ORDERED},
    Input.REPEAT: {SOUNDED: ORDERED},
}

_WORDS_REMEMBERED = 40


def after(state: SirenState, event: Input, *, may_order: bool = True) -> SirenState:
    phase = TABLE[event].get(state.phase, state.phase)
    if phase is ASK:
        phase = ORDERED if state.authority and may_order else PROPOSED
    if event is Input.APPROVE and state.phase is PROPOSED:
        return SirenState(phase, state.authority or state.facts.level, state.facts)
    return SirenState() if phase is IDLE else state._replace(phase=phase)


def aged(state: SirenState, now: datetime) -> SirenState:
    """With the warnings left out that expired over an hour ago."""
    levels = tuple((level, until) for level, until in state.facts.levels if until > now)
    if state.facts.started and state.facts.started > now:  # it began by a clock that was ahead
        levels = ()
    if levels == state.facts.levels:
        return state
    return informed(state, state.facts._replace(levels=levels), Severity.NONE)


@lru_cache(256)  # hundreds of sirens move alike
def informed(
    state: SirenState, facts: Facts, grant: Severity, *, may_authorise: bool = True
) -> SirenState:
    """Without `may_authorise`, authority that is new only proposes it, as after a reload."""
    if not facts.level:
        return after(state, Input.NOT_CALLED_FOR)
    known, kept = state.facts, state.authority if state.authority <= facts.level else None
    authority = min(filter(None, (kept, grant)), default=Severity.NONE)
    words = tuple(dict.fromkeys((*known.words[-_WORDS_REMEMBERED:], *facts.words)))
    sites = tuple(dict.fromkeys((*known.sites, *facts.sites)))
    new = SirenState(state.phase, authority, facts._replace(words=words, sites=sites))
    if is_worse(facts, known) or (authority and not state.authority):
        return after(new, Input.WORSE, may_order=may_authorise or bool(kept))
    if state.authority and not authority:
        return after(new, Input.AUTHORITY_LOST)
    if _is_news(facts, known):
        return after(new, Input.NEWS)
    if state.phase is ORDERED:
        return new
    # Figures are compared with those that were announced, so that small steps add up.
    return new._replace(facts=new.facts._replace(arrival=known.arrival, height=known.height))


def is_worse(facts: Facts, known: Facts) -> bool:
    is_earlier = facts.arrival and (known.arrival is None or facts.arrival < known.arrival)
    is_higher = facts.height and (known.height is None or facts.height > known.height)
    return bool(facts.level > known.level or is_earlier or is_higher)


def _is_news(facts: Facts, known: Facts) -> bool:
    sites = {(level, site) for level, site in facts.sites if level == facts.level}
    return bool(
        (facts.route, facts.shelter) != (known.route, known.shelter)
        or set(facts.words).difference(known.words)
        or (sites.difference(known.sites) and (facts.level, "") not in known.sites)
        or (facts.arrival and known.arrival and facts.arrival > known.arrival + ARRIVAL_MAY_SLIP)
    )
