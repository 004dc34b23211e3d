"""What counts as heard, whatever becomes of a message, and who is rung again."""

import re
from dataclasses import replace
from datetime import UTC, datetime

import pytest
from sqlalchemy import create_engine
from sqlmodel import Session, SQLModel, select

from channels.outcome import Progress, Receipt
from gateway.desk import catching_up, confirmations, resends, stages
from gateway.desk.decisions import Decisions
from gateway.dispatch.escalations import escalate
from gateway.model.access import Caller
from gateway.model.delivery import Channel, State
from gateway.model.directory import Directory, Recipient, Role
from gateway.model.errors import Conflict
from gateway.planning.routes import Routes
from gateway.store import deliveries, receipts
from gateway.store.tables import DeliveryRow
from tests.support.decisions import (
    CHONGDE,
    HEPING,
    START,
    debris,
    decision,
    hours,
    lake,
    minutes,
)
from tests.support.needs import corpus
from tests.support.story import read, sample

ON_DUTY = Caller(name="on duty", person=True)


class Office:
    """The desk and its outbox, where nothing is sent until a test says what became of it."""

    def __init__(self, session):
        self.session, self.desk, self.now = session, Decisions(sample()), START.astimezone(UTC)
        self._count = 0
        catching_up.with_the_directory(session, self.desk, self.now)

    def issue(self, *warnings, by="duty", **fields):
        self._count += 1
        self.now += minutes(1)
        return self.submit(decision(*warnings, id=f"d{self._count}", sent=self.now, **fields), by)

    def submit(self, document, by="duty"):
        caller = Caller(name=by, preapproved=True)
        row, _ = self.desk.submit(self.session, read(document), caller, self.now)
        self._finish()
        return row.id

    def end(self, action, earlier):
        self.issue(action=action, references=[earlier])

    def reload(self, **changes):
        self.desk = Decisions(replace(self.desk.setup, **changes))
        catching_up.with_the_directory(self.session, self.desk, self.now)
        self._finish()

    def renumber(self, recipient, mobile):
        directory = self.desk.setup.directory
        people = (
            replace(p, mobile=mobile) if p.id == recipient else p for p in directory.recipients
        )
        self.reload(directory=replace(directory, recipients=tuple(people)))

    def rows(self, channel="sms", recipient="heping"):
        self.session.commit()
        rows = self.session.exec(select(DeliveryRow).order_by(DeliveryRow.number))
        return [r for r in rows if r.channel == channel and recipient in (None, r.recipient)]

    def states(self, channel="sms", recipient="heping"):
        return [row.state for row in self.rows(channel, recipient)]

    def text(self, recipient="heping", channel="sms"):
        return deliveries.tracked(self.rows(channel, recipient)[-1]).delivery.content.text

    def settle(self, state, channel="sms", recipient="heping", **columns):
        for row in self.rows(channel, recipient):
            if row.state == State.QUEUED:
                row.sqlmodel_update({"state": state, "due_at": None, **columns})
        self.session.commit()

    def confirm(self, row):
        confirmations.record(self.session, self.desk, row, "by radio", self.now)

    def _finish(self):
        stages.finish(self.session, self.desk, self.now)
        self.session.commit()


@pytest.fixture
def office():
    SQLModel.metadata.create_all(engine := create_engine("sqlite://"))
    with Session(engine) as session:
        yield Office(session)
    engine.dispose()


def everywhere(*roles):
    gazetteer = sample().gazetteer
    nation = gazetteer.villages(gazetteer.children(None))
    people = (
        Recipient(id=role, name=role, role=Role(role), villages=nation, mobile=f"+88690000090{n}")
        for n, role in enumerate(roles)
    )
    return Directory(recipients=tuple(people))


def test_the_text_that_replaces_a_failed_one_is_not_repeated_and_is_withdrawn_by_a_cancel(office):
    red = office.issue(debris("red", HEPING))
    office.settle(State.ACCEPTED, reference="first")
    rules = receipts.FollowUp(
        first_poll=hours(1),
        redial_gap=minutes(5),
        siren_patience=hours(1),
        tries={"sms": 2},
        providers={},
    )
    receipt = office.rows()[0].id, Receipt("first", Progress.TRY_AGAIN, "busy")
    receipts.record(office.session, [receipt], rules, office.now)
    office.issue(debris("red", HEPING), action="update", references=[red])
    assert office.states() == ["replaced", "queued"]
    office.end("cancel", red)
    assert office.states() == ["replaced", "cancelled"]


@pytest.mark.parametrize(("unknowns", "texts"), [(0, 1), (1, 2)])
def test_a_failed_text_is_corrected_only_if_it_may_have_arrived(office, unknowns, texts):
    red = office.issue(debris("red", HEPING))
    office.settle(State.FAILED, unknowns=unknowns)
    office.end("cancel", red)
    assert len(office.rows()) == texts


def test_a_red_that_returns_is_told_to_whoever_may_have_heard_it_lifted(office):
    red = office.issue(debris("red", HEPING))
    office.settle(State.DELIVERED)
    office.end("lift", red)
    office.settle(State.FAILED, unknowns=1)
    office.issue(debris("red", HEPING))
    assert office.states() == ["delivered", "failed", "queued"]


def test_a_failed_text_goes_again_apart_from_the_news_of_another_hazard(office):
    office.issue(debris("red", HEPING))
    office.settle(State.FAILED)
    office.issue(lake("yellow", HEPING))
    texts = [deliveries.tracked(row).delivery.content.text for row in office.rows()[1:]]
    assert sorted(text.partition("]")[0] for text in texts) == [
        "[土石流紅色警戒",
        "[土石流紅色警戒仍然有效；堰塞湖黃色警戒",
    ]


def test_a_text_that_is_resent_by_hand_is_recorded_like_any_other(office):
    red = office.issue(debris("red", HEPING))
    office.settle(State.FAILED)
    resends.resend(office.session, office.desk, office.rows()[0].id, ON_DUTY, (), office.now)
    office.settle(State.DELIVERED)
    office.issue(debris("red", HEPING))
    assert office.states() == ["failed", "delivered"]
    office.end("lift", red)
    assert office.text().startswith("[土石流紅色警戒解除]")


def test_a_failed_text_cannot_be_resent_once_it_lacks_a_route(office):
    office.issue(debris("red", HEPING))
    office.settle(State.FAILED)
    office.issue(debris("yellow", HEPING, route="往北"), by="township")
    with pytest.raises(Conflict, match="no longer true"):
        resends.resend(office.session, office.desk, office.rows()[0].id, ON_DUTY, (), office.now)


def test_whoever_is_routed_only_yellows_hears_of_the_red_that_replaces_one(office):
    routes = sample().routes.root
    narrow = routes["red"].model_copy(update={"sms": frozenset([Role.LOCAL_GOVERNMENT])})
    office.reload(routes=Routes.model_construct(routes | {"red": narrow}))
    office.issue(debris("yellow", HEPING))
    office.settle(State.DELIVERED)
    office.issue(debris("red", HEPING))
    assert office.text().startswith("[土石流紅色警戒]")


def test_villages_that_share_a_wording_keep_their_own_rain(office):
    rains = {HEPING: 410, CHONGDE: 520}
    office.issue(*(debris("red", at, rain={"effective_mm": mm}) for at, mm in rains.items()))
    assert re.findall(r"(\d+)毫米", office.text("heping")) == ["410"]
    assert re.findall(r"(\d+)毫米", office.text("chongde")) == ["520"]
    assert re.findall(r"(..)村：\D+(\d+)", office.text("xiulin")) in (
        [("和平", "410"), ("崇德", "520")],
        [("崇德", "520"), ("和平", "410")],
    )


@pytest.mark.parametrize(
    ("news", "is_rung"),
    [
        (debris("evacuate", HEPING), True),
        (debris("yellow", HEPING, route="往北"), True),
        (debris("yellow", HEPING, shelter="活動中心"), True),
        (debris("red", HEPING, instruction="橋已中斷"), True),
        (debris("red", HEPING), False),
        (debris("early_warning", HEPING, site="3鄰"), False),
    ],
)
def test_somebody_who_has_confirmed_is_rung_again_only_for_what_they_must_act_on(
    office, news, is_rung
):
    office.issue(debris("red", HEPING))
    office.settle(State.DELIVERED)
    office.confirm(office.rows()[0])
    office.issue(news, by="township")
    assert office.states("voice") == (["cancelled", "queued"] if is_rung else ["cancelled"])


def test_a_step_down_rings_nobody_who_has_confirmed_but_the_next_order_does(office):
    office.issue(debris("red", HEPING), by="agency")
    order = office.issue(debris("evacuate", HEPING))
    office.settle(State.CONFIRMED, "voice")
    office.end("lift", order)
    assert "queued" not in office.states("voice")
    office.issue(debris("evacuate", HEPING))
    assert office.states("voice")[-1] == "queued"


def test_confirming_a_text_from_before_a_lift_spares_no_later_call(office):
    red = office.issue(debris("red", HEPING))
    office.settle(State.DELIVERED)
    office.end("lift", red)
    office.settle(State.DELIVERED)
    office.issue(debris("red", HEPING))
    office.confirm(office.rows()[0])
    assert office.states("voice") == ["cancelled", "queued"]


def test_news_does_not_put_off_a_call_that_is_waiting(office):
    office.issue(debris("red", HEPING))
    office.issue(debris("yellow", HEPING, route="往北"), by="township")
    first, second = office.rows("voice")
    assert (first.state, second.due_at) == ("cancelled", first.ordered_at)


def test_a_confirmation_outlasts_a_change_of_phone(office):
    office.issue(debris("red", HEPING))
    office.settle(State.FAILED)
    office.confirm(office.rows()[0])
    office.renumber("heping", "+886900000777")
    assert (office.states(), office.states("voice")) == (["confirmed", "queued"], ["cancelled"])


def test_a_lift_withdraws_the_call_to_the_office_above(office):
    red = office.issue(debris("red", HEPING))
    office.settle(State.FAILED, "voice")
    escalate(office.session, office.rows("voice"), office.desk, office.now)
    assert office.states("voice", "xiulin") == ["queued"]
    office.end("lift", red)
    assert office.states("voice", "xiulin") == ["cancelled"]


def test_a_record_does_not_grow_with_the_storm(office):
    sizes, number = [], sample().directory.by_id["heping"].mobile
    for turn in range(20):
        office.issue(debris("red", HEPING, route=f"往{turn:02}號橋"))
        office.settle(State.FAILED if turn else State.DELIVERED)
        context = office.desk.context_at(office.session, frozenset(), office.now)
        (state,) = context.ledger.states(Channel.SMS, [number]).values()
        sizes.append(len(state.body))
    assert sizes[-1] < sizes[6] * 1.05


@pytest.mark.parametrize(
    "name",
    [
        "ardswc.gov.tw_debrisFlowLandSlide_202610231530.cap",
        "swcb.gov.tw_debrisFlow_201908240800.xml",
    ],
)
def test_a_run_of_unchanged_real_bulletins_texts_nobody(office, name):
    office.reload(directory=everywhere("officer", "resident", "local_government"))
    first, counts = corpus(f"cap_tw/{name}").read_text("utf-8-sig"), []
    for report in range(6):

        def later(time, report=report):
            return (datetime.fromisoformat(time[0]) + hours(report)).isoformat()

        alert = re.sub(r"\d{4}-\d\d-\d\dT[\d:]{8}\+08:00", later, first)
        alert = alert.replace("</identifier>", f"-{report}</identifier>")
        alert = alert.replace("</headline>", f"(第{report + 1}報)</headline>")
        office.now = read(alert.encode()).decision.sent.astimezone(UTC)
        catching_up.with_the_time(office.session, office.desk, office.now)
        office.submit(alert.encode(), by="agency")
        for channel in ("sms", "voice"):
            office.settle(State.DELIVERED, channel, None)
        counts.append(len(office.rows("sms", None) + office.rows("voice", None)))
    assert counts[0] >= 3 and set(counts) == {counts[0]}
