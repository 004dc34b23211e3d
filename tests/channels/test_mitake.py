import asyncio
from datetime import timedelta

import pytest
from aiohttp import web

from channels.outcome import Accepted, Progress, Refused, RetryLater, Unknown
from channels.provider import BadCallback, Callback
from channels.sms.mitake import MitakeSettings
from gateway.sandbox.mitake import Mitake
from tests.channels.bench import MOBILE, NOW, NOWHERE, polled, sms
from tests.support.waiting import eventually

LOGIN = {"username": "hualien", "password": "mitake-secret"}
BASICS = {"provider": "mitake", "long_messages": True, **LOGIN}


@pytest.fixture
def mitake(bench):
    return Mitake(clock=bench.clock, **LOGIN)


@pytest.fixture
async def base_url(bench, mitake):
    return f"{await bench.serve(mitake)}/b2c/mtk"


@pytest.fixture
async def provider(bench, base_url):
    return await bench.open(MitakeSettings, **BASICS, base_url=base_url)


async def test_chinese_and_line_breaks_arrive_intact(bench, provider, mitake):
    text = "𦰡拔里\n撤離 a+b&c=$$"
    assert await provider.send(sms(text=text)) == Accepted("#000000001")
    assert (mitake.received[0]["to"], mitake.received[0]["text"]) == (MOBILE, text)
    assert "mitake-secret" not in str(bench.requests[0][0].url)


async def test_a_repeat_gets_the_first_messages_reference(provider):
    first = await provider.send(sms())
    assert await provider.send(sms()) == first
    assert await provider.send(sms(id="sms-2")) != first


async def test_validity_comes_from_the_expiry(provider, mitake):
    await provider.send(sms(id="1", expires=NOW + timedelta(minutes=20)))
    await provider.send(sms(id="2", expires=NOW + timedelta(days=3)))
    assert isinstance(await provider.send(sms(id="3", expires=NOW)), Refused)
    short, long = (int(got["validity"]) for got in mitake.received)
    assert 1100 < short <= 1200
    assert long == 86_400


async def test_a_text_that_would_be_cut_short_is_left_to_another_provider(bench, base_url):
    settings = BASICS | {"long_messages": False}
    provider = await bench.open(MitakeSettings, **settings, base_url=base_url)
    assert isinstance(await provider.send(sms(text="警" * 71)), Refused)
    assert isinstance(await provider.send(sms(text="警" * 70)), Accepted)
    assert len(bench.requests) == 1


async def test_only_taiwanese_mobiles_are_sent_to(bench, provider):
    assert isinstance(await provider.send(sms(to="+15005550006")), Refused)
    assert not bench.requests


@pytest.mark.parametrize(
    ("mode", "ending"),
    [("ok", Progress.DELIVERED), ("busy", Progress.TRY_AGAIN), ("undelivered", Progress.FAILED)],
)
async def test_callbacks_and_polls_agree(bench, provider, mitake, mode, ending):
    inbox = await bench.inbox(provider)
    mitake.faults.set(mode)
    outcome = await provider.send(sms(callback_url=inbox.url))
    assert await inbox.progress(2) == [Progress.UNDER_WAY, ending]
    assert await polled(provider, outcome.reference, ending) == inbox.receipts[-1]
    assert mitake.received[0]["acknowledged"]


async def test_a_callback_address_that_is_too_long_costs_only_the_callbacks(provider):
    assert isinstance(await provider.send(sms(callback_url=NOWHERE + "a" * 256)), Accepted)


@pytest.mark.parametrize("query", ["", "msgid=1", "msgid=1%0Ax&StatusFlag=4"])
async def test_a_callback_that_cannot_be_read_is_rejected(provider, query):
    with pytest.raises(BadCallback):
        provider.read_callback(Callback("GET", f"{NOWHERE}?{query}", {}, b""))


async def test_a_query_that_finds_nothing_does_not_fail_the_message(provider):
    assert await provider.poll("#000000404") is None


@pytest.mark.parametrize(
    ("reply", "outcome"),
    [("*", Unknown), ("1", Unknown), ("r", RetryLater), ("6\r\nmsgid=1", Refused), ("m", Refused)],
)
async def test_an_error_comes_with_http_200(bench, reply, outcome):
    origin = await bench.answer_with(body=f"[1]\r\nstatuscode={reply}\r\n錯誤".encode("big5"))
    provider = await bench.open(MitakeSettings, **BASICS, base_url=origin)
    assert type(await provider.send(sms())) is outcome


async def test_no_more_than_15_connections_are_open_at_once(bench):
    connections, may_answer = set(), asyncio.Event()

    async def answer(request):
        connections.add(request.transport)
        await may_answer.wait()
        return web.Response(text="msgid=1\r\nstatuscode=1")

    provider = await bench.open(MitakeSettings, **BASICS, base_url=await bench.handle_with(answer))
    sends = asyncio.gather(*(provider.send(sms(id=str(n))) for n in range(40)))
    await eventually(lambda: len(connections) >= 15)
    may_answer.set()
    assert await sends == [Accepted("1")] * 40
    assert len(connections) == 15


async def test_the_link_test_finds_an_empty_account_and_sends_nothing(provider, mitake):
    assert await provider.check_links() == {"account": None}
    mitake.credit = 0
    assert await provider.check_links() == {"account": "no credit is left"}
    mitake.faults.set("down")
    assert "paused" in (await provider.check_links())["account"]
    assert not mitake.received
