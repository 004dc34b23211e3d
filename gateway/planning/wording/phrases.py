"""A message in words, before any channel has cut it to length."""

import re
from collections.abc import Collection
from typing import NamedTuple

from gateway.model.decision import Decision, Hazard, Tsunami, Warning
from gateway.planning.setup import Setup
from gateway.planning.wording.naming import Where
from gateway.planning.wording.shortening import whole_clauses
from gateway.planning.wording.texts import Instructions, StillText

_HAS_A_UNIT = re.compile(r"公尺|公分|米|\d\s*c?m|ｍ", re.IGNORECASE)


class Advice(NamedTuple):
    """What to do, for residents, in English and for officers."""

    action: str = ""
    action_en: str = ""
    duty: str = ""

    @classmethod
    def of(cls, text: Instructions | StillText, what: str = "", what_en: str = "") -> "Advice":
        if isinstance(text, Instructions):
            return cls(text.action, text.action_en, text.duty)
        action, duty = text.action.format(what=what), text.duty.format(what=what)
        return cls(action, text.action_en.format(what=what_en), duty)

    def then(self, more: "Advice") -> "Advice":
        pairs = zip(("；", " ", "；"), zip(self, more, strict=True), strict=True)
        return Advice(*(joint.join(filter(None, both)) for joint, both in pairs))


class Phrase(NamedTuple):
    mark: str  # of a drill
    title: str
    title_en: str
    action: str  # for residents. This and `duty`, which is for officers, are never left out
    action_en: str
    duty: str
    where: Where
    issuer: str
    own_words: tuple[str, ...] = ()  # the issuer's, each of which goes whole or not at all
    figures: tuple[str, ...] = ()  # the most important first
    news: frozenset[str] = frozenset()  # those of `own_words` that go before what to do
    unheard: frozenset[str] = frozenset()  # those of `own_words` that are new, and give way last

    def clauses(self, advice: str, words: Collection[str]) -> list[str]:
        """`action` or `duty` in its place among those own words that there is room for."""
        kept = [clause for clause in self.own_words if clause in words]
        first = [clause for clause in kept if clause in self.news]
        return [*first, advice, *(clause for clause in kept if clause not in self.news)]

    @property
    def advice(self) -> Advice:
        return Advice(self.action, self.action_en, self.duty)

    def advising(self, advice: Advice) -> "Phrase":
        return self._replace(action=advice.action, action_en=advice.action_en, duty=advice.duty)


def titles(warning: Warning, setup: Setup) -> tuple[str, str]:
    hazard = setup.texts.hazard(warning)
    if warning.hazard.has_levels and warning.level is None:  # a lift need not name one
        return hazard.name, hazard.name_en
    text = setup.texts.of(warning)
    own = whole_clauses(warning.headline or "", 30) if warning.hazard is Hazard.OTHER else ""
    return own or text.title.format(hazard=hazard.name), text.title_en.format(hazard=hazard.name_en)


def issuer(decision: Decision, setup: Setup) -> str:
    return decision.issuer or setup.policy.issuer


def wave_height(tsunami: Tsunami) -> str | None:
    if tsunami.height_m is not None:
        return f"{tsunami.height_m:g}公尺"
    return _with_unit(tsunami.band) if tsunami.band else None


def _with_unit(band: str) -> str:
    """The weather agency gives bands such as 0.3~1, which are in metres."""
    return band if _HAS_A_UNIT.search(band) else re.sub(r"(\d)(\D*)$", r"\1公尺\2", band)
