"""Which offices get which forms, and what those say."""

from dataclasses import replace

from gateway.desk import stages
from gateway.model.delivery import Channel, State
from gateway.model.directory import Role
from gateway.planning.change import Cause, Change
from gateway.planning.context import Context
from gateway.planning.messages.faxes import plan_faxes, plan_signal_notices
from gateway.planning.routes import Routes
from tests.gateway.planning.test_fax_forms import pages
from tests.support.county import open_county
from tests.support.decisions import CHONGDE, HEPING, START, debris, hours, lake, minutes, tsunami
from tests.support.story import Story, sample

NORTH, OVERFLOWING = "橋已中斷，往北", "堰塞湖已開始溢流"


def faxes(revision, office="central"):
    theirs = (d for d in revision.deliveries if (d.channel, d.recipient) == ("fax", office))
    return [revision.documents[delivery.content.document] for delivery in theirs]


def titles(told, office="central"):
    return [
        fax["title"] if fax["form"] != "bulletin" else fax["number"]
        for fax in faxes(told.plan, office)
    ]


def rows(fax):
    return {row["where"]: row["details"] for section in fax["sections"] for row in section["rows"]}


def later(story, cause=Cause.TIME):
    """A context with no decision, for every village that has been warned."""
    change = Change(cause, story.stands, frozenset(story.stands.slots), story.now)
    return Context(change, story.setup, story)


def look_again(story):
    context = later(story)
    plan_faxes(context, list(story.setup.directory.by_fax))
    return story.apply(context.revision)


def test_an_order_gives_the_route_that_somebody_else_stated(story):
    story.tell(debris("yellow", HEPING, route=NORTH), by="township")
    order = story.tell(debris("evacuate", HEPING, CHONGDE), by="county")
    assert rows(order.fax("central")) == {HEPING: (f"疏散路線：{NORTH}",), CHONGDE: ()}


def test_an_issuers_words_reach_an_office_that_already_has_an_order(story):
    story.tell(lake("evacuate", HEPING), by="township")
    (page,) = pages(
        story.tell(lake("red", HEPING) | {"instruction": OVERFLOWING}, by="agency").fax("central")
    )
    assert "堰塞湖緊急疏散" in page and OVERFLOWING in page


def test_a_tsunami_notice_keeps_the_earliest_arrival_and_the_greatest_height(story):
    story.tell(tsunami(HEPING, arrival=START + minutes(20), height_m=1), by="agency")
    fax = story.tell(tsunami(HEPING, arrival=START + minutes(40), height_m=12), by="county").fax(
        "central"
    )
    ((coast,),) = (row["coasts"] for section in fax["sections"] for row in section["rows"])
    assert (coast["arrival"], coast["height"]) == ("07/24 15:50", "12公尺")


def test_a_bulletin_has_remarks_only_on_what_its_tables_cannot_show(story):
    assert story.tell(debris("red", HEPING, CHONGDE), by="agency").fax("central")["remarks"] == []
    story.tell(debris("evacuate", HEPING, route=NORTH), by="county")
    fax = story.tell(debris("yellow", HEPING, CHONGDE), by="agency").fax("central")
    assert [remark["where"] for remark in fax["remarks"]] == [HEPING]
    assert "[土石流緊急疏散]請立即引導民眾撤離" in pages(fax)[0] and NORTH in pages(fax)[0]


def test_a_bulletin_names_a_red_that_has_lapsed(story):
    story.tell(debris("red", HEPING), by="township", lasts=hours(1))
    story.now += hours(3)
    assert look_again(story).is_empty()
    fax = story.tell(debris("yellow", HEPING), by="agency").fax("central")
    assert "土石流紅色警戒尚未解除，請勿返家" in pages(fax)[0]


def test_a_bulletin_that_lowers_a_colour_needs_no_notice_and_a_lift_does(story):
    story.tell(debris("red", HEPING), by="agency")
    assert titles(story.tell(debris("yellow", HEPING), by="agency")) == [2]
    lift = story.follow("lift", story.tell(debris("red", HEPING), by="county"), by="county")
    assert titles(lift) == ["調降為土石流黃色警戒通報", 2]
    assert faxes(lift.plan)[1]["revision"]


def test_a_lift_beneath_an_order_is_faxed_to_nobody(story):
    red = story.tell(debris("red", HEPING), by="agency")
    story.tell(debris("evacuate", HEPING), by="county")
    assert story.follow("lift", red, by="agency").who("fax") == set()


def test_an_early_warning_beneath_a_yellow_has_its_own_form(story):
    story.tell(debris("yellow", HEPING))
    early = story.tell(debris("early_warning", HEPING, site="和中", instruction="台9線封閉"))
    assert titles(early, "highways") == ["土石流先期告警通報單（R10）"]
    assert "和平村和中台9線封閉" in pages(early.fax("highways"))[0]


def test_a_warning_for_later_has_a_notice_and_joins_the_bulletin_when_it_begins(story):
    coming = story.tell(debris("yellow", HEPING, effective=(START + hours(2)).isoformat()))
    assert "17:30起生效" in pages(coming.fax("central"))[0]
    story.now += hours(2)
    (fax,) = faxes(look_again(story))
    assert (fax["number"], fax["revision"], fax["total"]["yellow"]["villages"]) == (1, False, 1)


def test_a_queued_bulletin_is_withdrawn_only_when_it_has_become_untrue(story):
    first = story.tell(debris("yellow", HEPING), arrives=False)
    second = story.tell(debris("yellow", HEPING), arrives=False)
    queued = {delivery.id for told in (first, second) for delivery in told.by("fax")}
    assert queued.isdisjoint({*second.plan.withdrawn, *second.plan.retimed})
    third = story.tell(debris("red", HEPING))
    assert queued <= third.plan.withdrawn.keys() and titles(third) == [3]


def test_a_lift_that_failed_is_not_lost_behind_the_next_bulletin(story):
    story.tell(debris("yellow", HEPING), by="agency")
    story.follow("lift", story.tell(debris("evacuate", HEPING)), arrives=False)
    story.progress(State.FAILED)
    next_one = story.tell(debris("yellow", HEPING), by="agency")
    assert titles(next_one) == ["調降為土石流黃色警戒通報", 2]


def test_villages_with_a_warning_each_are_corrected_each_by_itself(story):
    villages = sample().gazetteer.children("10015110")
    warnings = [
        debris("red", code, rain={"effective_mm": 400 + n}) for n, code in enumerate(villages)
    ]
    story.tell(*warnings)
    bulletin = story.tell(*reversed(warnings))
    assert titles(bulletin) == [2]
    part = {"hazard": "debris_flow", "areas": [CHONGDE]}
    assert list(rows(story.follow("lift", bulletin, part).fax("central"))) == [CHONGDE]
    rest = rows(story.follow("lift", bulletin).fax("central"))
    assert [(where.count("村"), "崇德" in where) for where in rest] == [(len(villages) - 1, False)]


def test_one_villages_rain_is_not_printed_for_another(story):
    wet = {HEPING: 410, CHONGDE: 520}
    story.tell(*(debris("yellow", name, rain={"effective_mm": mm}) for name, mm in wet.items()))
    lift = story.follow("lift", story.tell(debris("evacuate", *wet)))
    for where, details in rows(lift.fax("central")).items():
        assert details in ((), (f"有效累積雨量{wet.get(where)}毫米",))


def test_every_batch_sends_the_same_bulletin(story):
    told = story.tell(debris("yellow", HEPING))
    whole, made = told.fax("central"), told.plan.change
    change = Change(made.cause, made.in_force, made.villages, made.now, made.release, made.decision)
    context = Context(change, story.setup, story)
    plan_faxes(context, [story.setup.directory.by_id["central"].fax])
    assert faxes(context.revision) == [whole]
    assert len(whole["to"]) == 2


def test_the_media_hear_of_an_approved_signal_and_of_its_end_whatever_the_routes_say():
    routes = sample().routes.root
    red = routes["red"].model_copy(update={"fax": frozenset([Role.LOCAL_GOVERNMENT])})
    story = Story(replace(sample(), routes=Routes.model_construct({**routes, "red": red})))
    warning = story.tell(debris("red", HEPING))
    context = later(story)
    plan_signal_notices(context, [replace(d, needs_approval=False) for d in warning.by("siren")])
    story.apply(context.revision)
    assert {delivery.recipient for delivery in context.revision.deliveries} == {"central", "radio"}
    (fax,) = faxes(context.revision)
    assert (fax["title"], fax["signal"]["sirens"]) == ("緊急疏散警報訊號發布通報", ["和平村警報臺"])
    assert look_again(story).is_empty()
    story.progress(State.DELIVERED)
    assert titles(story.follow("lift", warning), "radio") == ["土石流紅色警戒解除通報"]


def test_what_an_office_has_heard_does_not_grow_with_the_storm(story):
    def size_after(bulletins):
        for _ in range(bulletins):
            story.tell(debris("yellow", HEPING))
        office = story.setup.directory.by_id["central"].fax
        (state,) = story.states(Channel.FAX, [office]).values()
        return len(state.body)

    assert size_after(12) * 1.1 > size_after(20)


async def test_a_bulletin_for_many_villages_with_routes_is_planned_in_portions_and_faxed_once(
    tmp_path, monkeypatch
):
    portions, usual = [], stages.plan_batch

    def plan_batch(context, addresses):
        portions.extend([len(context.villages)] if context.change.cause is Cause.TIME else [])
        usual(context, addresses)

    villages = sorted(sample().gazetteer.villages(["10015"]))
    async with open_county(tmp_path) as county:

        async def faxed(decision_id):
            found = (await county.request("GET", f"/v1/decisions/{decision_id}")).json
            return sorted(d["recipient"] for d in found["deliveries"] if d["channel"] == "fax")

        routes = (debris("yellow", code, route=f"往{code}") for code in villages)
        offices = await faxed(await county.issue(*routes))
        await county.issue(debris("yellow", *villages), lasts=hours(7))
        monkeypatch.setattr(stages, "plan_batch", plan_batch)
        repeat = await county.issue(debris("yellow", *villages), lasts=hours(12))
        assert await faxed(repeat) == offices and "guangfu" in offices
        assert max(portions) == 30 and sum(portions) > 150

        # The records were kept current, so nothing is news once the earlier two have expired.
        core, later = county.gateway.core, county.clock.now() + hours(10)

        def look(session):
            context = core.decisions.context_at(session, frozenset(villages), later)
            plan_faxes(context, list(core.setup.directory.by_fax))
            return context.revision.deliveries

        assert await core.database.read(look) == []


async def test_sounding_again_tells_only_the_media_and_the_centre(tmp_path):
    async with open_county(tmp_path) as county:
        order = await county.issue(debris("evacuate", HEPING))
        await county.request("POST", f"/v1/decisions/{order}/sirens/again")
        await county.settle(order)
        counts = [len(county.faxes(office)) for office in ("radio", "central", "xiulin")]
        assert counts == [2, 2, 1]


async def test_a_failed_fax_that_is_sent_again_is_followed_by_its_lift(tmp_path):
    async with open_county(tmp_path) as county:
        county.faults("fax/telnyx").set("refuse")
        warning = await county.issue(debris("yellow", HEPING))
        county.faults("fax/telnyx").set("ok")
        (failed,) = await county.deliveries(warning, "fax", "xiulin")
        assert (
            await county.request("POST", f"/v1/deliveries/{failed['id']}/resend", {})
        ).status == 202
        await county.settle(warning)
        await county.follow("lift", warning)
        assert [len(county.faxes(office)) for office in ("xiulin", "central")] == [2, 0]
