"""Keeps a gateway's directory as the database has it.

`refresh` begins every transaction. Writes take turns, so whatever plans after an edit has committed
plans with it, on any gateway, and nothing depends on a notification arriving.
"""

import copy
import threading
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from sqlmodel import Session

from gateway.desk import catching_up
from gateway.desk.decisions import Decisions
from gateway.desk.directory.roster import Edit, Roster
from gateway.planning.setup import Setup
from gateway.store import audit, directory_edits

# How long the other gateways are given to get a file that has caught up with an edit.
TIME_TO_RELOAD_ALL = timedelta(days=1)


class LiveDirectory:
    def __init__(self, files: Setup) -> None:
        self.desk = Decisions(files)
        self.roster = Roster(files)
        self._revision, self._refreshing = 0, threading.Lock()

    def refresh(self, session: Session) -> None:
        """Never goes back, though a read that began before an edit does not see it."""
        if (revision := directory_edits.revision(session)) > self._revision:
            with self._refreshing:
                if revision > self._revision:
                    roster = self._with(stored_edits(session))
                    self.roster, self.desk.setup = roster, roster.setup
                    self._revision = revision

    def take_up(self, session: Session, now: datetime, *, is_shared: bool) -> None:
        """For files that were just read: drops the edits that they adopt, and tells who is new."""
        adopted = [replace(e, adopted_at=now) for e in self.roster.adopted() if not e.adopted_at]
        long_ago = now - TIME_TO_RELOAD_ALL * is_shared
        edits = (*self.roster.edits.values(), *adopted)
        spent = {edit.id for edit in edits if edit.adopted_at and edit.adopted_at <= long_ago}
        if adopted:
            audit.record(session, now, "gateway", "edits adopted", "directory", edits=len(adopted))
        desk = self._desk_of(self._store(session, [e for e in adopted if e.id not in spent], spent))
        catching_up.with_the_directory(session, desk, now)

    def edit(
        self, session: Session, edits: Sequence[Edit], dropped: Collection[str], now: datetime
    ) -> Roster:
        """Tells whoever the edits add, in the same transaction and therefore once."""
        before, after = self.roster, self._store(session, edits, dropped)
        ids = (*dropped, *(edit.id for edit in edits))
        people = (roster.entry(each).person for roster in (before, after) for each in ids)
        villages = frozenset[str]().union(*{person.villages for person in people if person})
        catching_up.with_an_edit(session, self._desk_of(after), before.setup, villages, now)
        return after

    def _store(self, session: Session, edits: Sequence[Edit], dropped: Collection[str]) -> Roster:
        """The result is not put to use here, because the transaction may yet fail."""
        if not (replaced := {*dropped, *(edit.id for edit in edits)}):
            return self.roster
        directory_edits.replace(session, replaced, [vars(edit) for edit in edits])
        others = (edit for edit in self.roster.edits.values() if edit.id not in replaced)
        return self._with([*others, *edits])

    def _desk_of(self, roster: Roster) -> Decisions:
        desk = copy.copy(self.desk)  # which shares its memory of what is in force
        desk.setup = roster.setup
        return desk

    def _with(self, edits: Sequence[Edit]) -> Roster:
        return Roster(self.roster.files, edits, self.roster)


def stored_edits(session: Session) -> list[Edit]:
    return [Edit(**row) for row in directory_edits.everything(session)]
