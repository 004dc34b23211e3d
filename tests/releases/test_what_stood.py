"""What stood under an earlier release's rules stands in the slots, where today's would differ."""

from pathlib import Path

from gateway.model.access import Caller, Scope
from gateway.model.delivery import digest
from gateway.planning.standing import stored
from gateway.planning.standing.in_force import InForce
from gateway.planning.standing.releasing import releasing
from gateway.upgrade.earlier_rules.records import Record
from gateway.upgrade.standing import carried_over
from tests.releases.random_storms import random_storm
from tests.support.decisions import CHONGDE, HEPING, START, debris, decision, hours, minutes
from tests.support.story import read, sample

RED, YELLOW, ORDER = (debris(level, HEPING) for level in ("red", "yellow", "evacuate"))


def pictures(records):
    """What is in force after each release, read back from the rows that the upgrade writes."""
    in_force, gazetteer = InForce(), sample().gazetteer
    carried = carried_over(records, InForce(), gazetteer)
    for record, (additions, _) in zip(records, carried, strict=True):
        facts = {n: getattr(record, n) for n in ("number", "issuer", "scope", "released", "waited")}
        row = stored.written(additions)
        in_force = in_force.adding(
            stored.read(row, in_force, record.decision, gazetteer=gazetteer, **facts)
        )
        yield in_force


def unexpired(in_force):
    return sorted(
        (statement.decision.id, statement.index, village)
        for statement, villages in in_force.holders()
        for village in villages
        if statement.expires > in_force.latest.released
    )


class Earlier:
    def __init__(self, *, legacy=False):
        self.records, self.legacy, self.now = [], legacy, START

    def says(self, who, id, *warnings, **more):
        self.now += minutes(1)
        self.records.append(
            Record(
                number=len(self.records) + 1,
                decision=read(decision(*warnings, id=id, sent=self.now, **more)).decision,
                issuer=Caller(name=who).issuer(),
                scope=Scope(),
                released=self.now,
                waited=False,
                legacy=self.legacy,
            )
        )

    def stood(self):
        return [" ".join(sorted({id for id, *_ in unexpired(p)})) for p in pictures(self.records)]

    def held_after(self, who, *warnings, **more):
        """The holders, expired or not, once the upgraded gateway has released one more."""
        *_, upgraded = pictures(self.records)
        now = self.now + minutes(1)
        _, after = releasing(
            upgraded,
            read(decision(*warnings, id="new", sent=now, **more)).decision,
            number=len(self.records) + 1,
            issuer=Caller(name=who).issuer(),
            scope=Scope(),
            now=now,
            waited=False,
            gazetteer=sample().gazetteer,
        )
        return sorted(statement.decision.id for statement, _ in after.holders())


def test_every_picture_of_300_random_storms_is_the_one_that_c618519_drew():
    """The file has a digest for each seed, worked out by that release's planner."""
    drawn = Path(__file__).with_name("random_storms.txt").read_text().split()
    assert len(drawn) == 300
    for seed, expected in enumerate(drawn):
        assert digest(*map(unexpired, pictures(random_storm(seed))))[:6] == expected, seed


def test_under_schema_0004_the_last_word_won_whoever_spoke_it():
    earlier = Earlier(legacy=True)
    earlier.says("agency", "red", RED)
    earlier.says("county", "yellow", YELLOW)
    earlier.says("township", "lift", YELLOW, action="lift")
    assert earlier.stood() == ["red", "yellow", ""]


def test_under_schema_0004_an_update_that_left_a_village_out_uncovered_what_it_had_hidden():
    earlier = Earlier(legacy=True)
    earlier.says("county", "yellow", YELLOW)
    earlier.says("agency", "red", RED)
    earlier.says("agency", "update", debris("red", CHONGDE), action="update", references=["red"])
    assert earlier.stood() == ["yellow", "red", "update yellow"]


def two_orders():
    earlier = Earlier()
    earlier.says("township", "north", ORDER | {"route": "往北"})
    earlier.says("township", "south", ORDER | {"route": "往南"})
    return earlier


def test_an_order_that_outlived_the_lift_of_its_issuers_next_still_stands():
    earlier = two_orders()
    earlier.says("township", "lift", action="lift", references=["south"])
    assert earlier.stood() == ["north", "north south", "north"]


def test_two_orders_that_stood_side_by_side_can_be_lifted_singly_or_together_or_replaced():
    earlier = two_orders()
    assert earlier.held_after("township", action="lift", references=["south"]) == ["north"]
    assert earlier.held_after("township", ORDER, action="lift") == []
    assert earlier.held_after("township", ORDER) == ["new"]


def test_a_red_that_expired_does_not_lapse_beneath_its_issuers_later_yellow():
    earlier = Earlier()
    earlier.says("agency", "red", RED, lasts=hours(1))
    earlier.now += hours(3)
    earlier.says("agency", "yellow", YELLOW)
    assert earlier.held_after("county", debris("red", CHONGDE)) == ["new", "yellow"]


def test_a_cancel_after_the_upgrade_undoes_what_was_done_before_it():
    earlier = Earlier()
    earlier.says("agency", "red", RED)
    earlier.says("agency", "yellow", YELLOW)
    assert earlier.held_after("agency", action="cancel", references=["yellow"]) == ["red"]
    earlier.says("agency", "lift", action="lift", references=["yellow"])
    assert earlier.held_after("agency", action="cancel", references=["lift"]) == ["yellow"]


def test_two_cancels_that_name_each_other_leave_the_village_readable():
    earlier = Earlier()
    earlier.says("agency", "red", RED)
    earlier.says("agency", "cancel", action="cancel", references=["red", "new"])
    assert earlier.held_after("agency", action="cancel", references=["cancel"]) == []
