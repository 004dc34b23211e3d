from dataclasses import replace
from urllib.parse import parse_qsl

import pytest
from lxml import etree

from channels.outcome import Progress
from channels.provider import BadCallback
from channels.voice.message import Call
from channels.voice.twilio import TwilioVoiceSettings
from gateway.sandbox.twilio_voice import TwilioVoice
from tests.channels.bench import EXPIRES, MOBILE, TEXT, TWILIO_LOGIN, polled
from tests.channels.twilio_spec import check_against_spec
from tests.support.waiting import eventually


@pytest.fixture
def twilio(bench):
    return TwilioVoice(clock=bench.clock, **TWILIO_LOGIN)


@pytest.fixture
async def provider(bench, twilio):
    return await bench.open(
        TwilioVoiceSettings,
        provider="twilio",
        sender="+15005550006",
        base_url=await bench.serve(twilio),
        language="zh-TW",
        voice="Google.cmn-TW-Wavenet-B",
        **TWILIO_LOGIN,
    )


@pytest.fixture
async def inbox(bench, provider):
    return await bench.inbox(provider)


@pytest.fixture
def ring(provider, inbox):
    async def ring(text=TEXT):
        call = Call(id="call-1", to=MOBILE, text=text, expires=EXPIRES, callback_url=inbox.url)
        return (await provider.send(call)).reference

    return ring


async def test_pressing_1_confirms_and_hanging_up_does_not_undo_it(provider, twilio, inbox, ring):
    call = await ring()
    assert await inbox.progress(2) == [Progress.CONFIRMED, Progress.CONFIRMED]
    assert (await provider.poll(call)).progress is Progress.CONFIRMED
    assert twilio.received[0]["reply"] == provider.settings.confirmed_text


async def test_a_key_that_arrives_after_the_calls_end_still_confirms(twilio, inbox, ring):
    twilio.faults.set("out_of_order")
    await ring()
    assert await inbox.progress(2) == [Progress.TRY_AGAIN, Progress.CONFIRMED]


@pytest.mark.parametrize(
    ("answer", "mode", "reason"),
    [
        (None, "ok", "nobody answered"),
        ("", "ok", "1 was not pressed"),
        ("2", "ok", "1 was not pressed"),
        ("#", "out_of_order", "1 was not pressed"),
        ("1", "busy", "busy"),
        ("1", "undelivered", "could not be put through"),
    ],
)
async def test_any_other_ending_is_tried_again(provider, twilio, inbox, ring, answer, mode, reason):
    twilio.answers[MOBILE] = answer
    twilio.faults.set(mode)
    call = await ring()
    assert reason in (await polled(provider, call, Progress.TRY_AGAIN)).reason
    assert set(await inbox.progress(1)) == {Progress.TRY_AGAIN}


async def test_one_officers_key_confirms_no_other_call(provider, twilio, inbox, ring):
    await ring()
    await inbox.progress(2)
    twilio.answers[MOBILE] = ""
    await polled(provider, await ring(), Progress.TRY_AGAIN)


async def test_a_wrong_key_cannot_be_altered_into_a_confirmation(provider, twilio, inbox, ring):
    twilio.answers[MOBILE] = "2"
    await ring()
    genuine, *_ = await eventually(lambda: inbox.callbacks)
    with pytest.raises(BadCallback):
        provider.read_callback(
            replace(genuine, body=genuine.body.replace(b"Digits=2", b"Digits=1"))
        )


async def test_the_warning_is_spoken_as_text_in_the_chosen_voice(bench, twilio, ring):
    text = "撤離</Say><Dial>0</Dial><Say> & 請按1"
    await ring(text)
    script = etree.fromstring(dict(parse_qsl(bench.requests[0][1].decode()))["Twiml"])
    assert [element.tag for element in script.iter()] == ["Response", "Gather", "Say"]
    say = script.find("Gather/Say")
    assert (say.get("language"), say.get("voice")) == ("zh-TW", "Google.cmn-TW-Wavenet-B")
    assert twilio.received[0]["text"] == text


async def test_a_call_still_in_the_queue_is_recalled_and_never_rings(provider, twilio, inbox, ring):
    twilio.faults.set("queue")
    call = await ring()
    assert (await provider.poll(call)).progress is Progress.UNDER_WAY
    assert await provider.recall(call)
    twilio.faults.set("ok")
    assert await inbox.progress(1) == [Progress.FAILED]
    assert twilio.received[0]["pressed"] is None


async def test_requests_follow_twilios_openapi_file(bench, provider, ring):
    call = await ring()
    await provider.poll(call)
    await provider.recall(call)
    assert len(bench.requests) == 3
    for request, body in bench.requests:
        check_against_spec(request, body)
