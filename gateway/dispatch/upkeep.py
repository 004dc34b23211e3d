"""A gateway's care of itself: its place among the others, what the time brings, and old data."""

import asyncio
import logging
from datetime import timedelta

from gateway.desk import catching_up, stages, waiting
from gateway.desk.duty_room import reminders
from gateway.dispatch.chores import every
from gateway.dispatch.core import Core
from gateway.model.delivery import Channel
from gateway.store import address_states, clock_steps, duties, outbox, retention
from gateway.store.database import Unavailable

log = logging.getLogger(__name__)

_A_WRONG_CLOCK = timedelta(days=7)  # by how much one may jump, and lose nothing
_STEP_BACK = timedelta(seconds=1)


async def keep_up(core: Core, summoner: waiting.Summoner, undecided: waiting.Summoner) -> None:
    chores = [_mind_the_clock(core), every(60, lambda: _tidy(core), core.clock)]
    chores.append(every(1, lambda: _summon_approvers(core, summoner), core.clock))
    chores.append(every(5, lambda: _remind_approvers(core, undecided), core.clock))
    chores.append(every(1, lambda: _catch_up_with_the_time(core), core.clock))
    chores.append(every(1, lambda: _plan_what_is_owed(core), core.clock))
    if core.database.backend.is_shared:
        chores.append(every(2, lambda: _attend(core), core.clock))
    await asyncio.gather(*chores)


async def before_sending(core: Core) -> None:
    """What is queued may have become untrue while no gateway ran.

    A fault here is no reason to hold back all that is queued. It shows as a link that is down,
    and both chores are tried again until it has gone.
    """
    for chore in (_catch_up_with_the_time, _plan_what_is_owed):
        try:
            await chore(core)
        except Exception:
            log.exception("could not plan before sending")


async def _plan_what_is_owed(core: Core) -> None:
    """What a gateway that died has left, or a fault has held up."""
    if await core.database.read(stages.next_owed, core.clock.now()):
        await core.plan_what_is_owed()


async def _attend(core: Core) -> None:
    gateways = await core.database.write(duties.attend, core.node, core.clock.now())
    core.dispatcher.share_rates(gateways)


async def _summon_approvers(core: Core, summoner: waiting.Summoner) -> None:
    """Looks before it writes, since there is nearly always nothing to do."""
    setup, now = core.setup, core.clock.now()
    if setup.channels.isdisjoint([Channel.SMS, Channel.LINE]):
        return
    if await core.database.read(waiting.summonses_due, core.decisions, now, summoner):
        await core.commit(waiting.summon, core.decisions, now, summoner)


async def _remind_approvers(core: Core, undecided: waiting.Summoner) -> None:
    desk, clock = core.decisions, core.clock
    if await core.database.read(reminders.due, desk, clock.now(), undecided):
        await core.commit(lambda session: reminders.send(session, desk, clock.now(), undecided))


async def _catch_up_with_the_time(core: Core) -> None:
    desk, clock = core.decisions, core.clock
    try:
        if await core.database.read(catching_up.time_has_changed_anything, desk, clock.now()):
            await core.commit(lambda session: catching_up.with_the_time(session, desk, clock.now()))
    except Unavailable:
        raise
    except Exception as fault:
        core.fault_of_the_clock = type(fault).__name__
        raise
    core.fault_of_the_clock = None


async def _mind_the_clock(core: Core) -> None:
    """When the clock is set back, what was due would otherwise wait for it to catch up."""
    latest = None

    async def look() -> None:
        nonlocal latest
        now = core.clock.now()
        if latest is None or now < latest - _STEP_BACK:
            await core.commit(clock_steps.undo, now)
        latest = now

    await every(1, look, core.clock)


async def _tidy(core: Core) -> None:
    now, served = core.clock.now(), [lane.rules.name for lane in core.dispatcher.lanes]
    await core.database.write(outbox.expire_unserved, served, now)
    before = now - timedelta(days=core.settings.retention.personal_days)
    await core.database.write(address_states.forget, now - _A_WRONG_CLOCK)
    await asyncio.to_thread(core.decisions.standing.tidy, now)
    while await core.database.write(retention.forget, before):  # noqa: ASYNC110
        await asyncio.sleep(0.2)  # warnings come first
