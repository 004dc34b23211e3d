"""Messages that arrived more than once, and the harm that each is put down to."""

from collections import defaultdict
from itertools import pairwise

# A request that a gateway wrote just before it died is read by the stand-in a little later.
_READ_LATE_S = 1


def copies(evidence):
    """Each message's arrivals, oldest first."""
    found = defaultdict(list)
    for each in evidence.arrivals:
        found[each.channel, each.to, each.place, each.says].append(each)
    return list(found.values())


def repeated_sms(evidence):
    """Each repeat with its cause, which is None if no harm came between the two copies."""
    return [
        (again, _cause(evidence.harms, before, again))
        for alike in copies(evidence)
        for before, again in pairwise(alike)
        if again.channel == "sms"
    ]


def _cause(harms, before, again):
    between = (h for h in harms if h.start <= again.at and before.at <= h.end + _READ_LATE_S)
    return min(between, key=lambda harm: abs(harm.start - before.at), default=None)


def resumptions(evidence):
    """By target: how long after each timed harm the first SMS that it cut off was sent again."""
    repeats, found = repeated_sms(evidence), defaultdict(list)
    for harm in evidence.harms:
        resent = [again.at for again, cause in repeats if cause is harm]
        if harm.target and resent:
            found[harm.target].append(min(resent) - harm.start)
    return found
