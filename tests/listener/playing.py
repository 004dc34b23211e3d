"""Plays a storm to the gateway and the listener, and shrinks one that fails."""

import traceback
from dataclasses import dataclass, fields, replace

from tests.listener.county import CHANNELS
from tests.listener.judges.broken import Broken
from tests.listener.listener import Listener
from tests.listener.steps import Decide, Warn, clock, story


@dataclass
class Failure:
    promise: int | None  # None if the gateway raised an error
    kind: str
    message: str
    steps: list  # up to the one at which it failed
    channels: tuple


def play(gateway, steps, channels=CHANNELS, log=None, listening=Listener):
    """Returns the first failure, if there is one. `log` is given a line for all that happens."""
    listener, played, proposed = listening(channels), [], []
    gateway.begin(channels)

    def hear(now, *, after_a_step):
        nonlocal proposed
        arrivals = gateway.arrivals(with_picture=after_a_step)
        if log and proposed != (proposed := [f"{p.siren} {p.signal}" for p in arrivals.proposals]):
            log(f"    {clock(now)}  proposed: {', '.join(proposed) or 'nothing'}")
        if log:
            for line in _lines(arrivals):
                log(f"    {clock(now)}  {line}")
        listener.hear(now, arrivals)

    try:
        for step in steps:
            played.append(step)
            while (
                now := _earliest(listener.next_moment(), gateway.next_moment(), step.at)
            ) < step.at:
                gateway.pass_time(now)
                hear(now, after_a_step=False)
            if step.at in (listener.next_moment(), gateway.next_moment()):
                gateway.pass_time(step.at)
                hear(step.at, after_a_step=False)
            reply = gateway.do(step)
            if log:
                log(f"{story([step])}  -> {reply.state} {reply.reason}")
            listener.note(step, reply)
            hear(step.at, after_a_step=True)
    except Broken as broken:
        return Failure(broken.promise, broken.kind, str(broken), played, channels)
    except Exception as error:
        where = traceback.extract_tb(error.__traceback__)[-1]
        kind = f"{type(error).__name__} in {where.name}"
        return Failure(None, kind, traceback.format_exc(limit=-4), played, channels)
    return None


def _earliest(*times):
    return min(time for time in times if time is not None)


def _lines(arrivals):
    yield from (f"text to {number[-3:]}: {text}" for number, text in arrivals.texts)
    yield from (f"call to {number[-3:]}: {text}" for number, text in arrivals.calls)
    for sent in arrivals.broadcasts:
        replaces = f", replacing {len(sent.replaces)}" if sent.replaces else ""
        yield f"broadcast {sent.serial} until {clock(sent.expires)}{replaces}: {sent.text}"
    yield from (f"siren {c.siren}: {c.signal} {c.text}" for c in arrivals.commands)
    yield from (f"rain watch: {step}" for step, _ in arrivals.rain_decisions)


def shrink(gateway, failure):
    """Takes out steps, and then details, for as long as it still fails the same way."""

    def attempt(steps, channels=None):
        nonlocal failure
        found = play(gateway, steps, failure.channels if channels is None else channels)
        if is_same := found is not None and found.kind == failure.kind:
            failure = found
        return is_same

    any(attempt(failure.steps[-count:]) for count in (3, 10))
    attempt([s for s in failure.steps[:-1] if isinstance(s, Decide)] + failure.steps[-1:])
    for hazard in sorted({w.hazard for s in failure.steps for w in getattr(s, "warnings", ())}):
        attempt(
            [
                s
                for s in failure.steps
                if all(w.hazard != hazard for w in getattr(s, "warnings", ()))
            ]
        )
    any(attempt(failure.steps, (channel,)) for channel in failure.channels)
    size = len(failure.steps) // 2
    while size:
        start, length = 0, len(failure.steps)
        while start < len(failure.steps) - 1:
            end = min(start + size, len(failure.steps) - 1)
            if not attempt(failure.steps[:start] + failure.steps[end:]):
                start = end
        if size > 1 or len(failure.steps) == length:
            size = min(size, len(failure.steps)) // 2
    index = 0
    while index < len(failure.steps):
        before, step, after = (
            failure.steps[:index],
            failure.steps[index],
            failure.steps[index + 1 :],
        )
        if not any(attempt([*before, simpler, *after]) for simpler in _simpler(step)):
            index += 1
    return failure


def _simpler(step):
    if not isinstance(step, Decide):
        return
    if step.unresolved:
        yield replace(step, unresolved=False)
    for index, warning in enumerate(step.warnings):
        before, after = step.warnings[:index], step.warnings[index + 1 :]
        if before or after:
            yield replace(step, warnings=before + after)
        plainer = [
            {field.name: field.default}
            for field in fields(Warn)
            if field.name not in ("hazard", "level", "villages", "number", "site")
            and getattr(warning, field.name) != field.default
        ]
        if len(warning.villages) > 1:
            plainer += ({"villages": (village,)} for village in warning.villages)
        for change in plainer:
            yield replace(step, warnings=(*before, replace(warning, **change), *after))


def report(gateway, failure):
    lines = []
    play(gateway, failure.steps, failure.channels, lines.append)
    return "\n".join([*lines, failure.message])
