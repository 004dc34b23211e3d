"""The wire format, and the vectors that are published for vendors."""

import json
from base64 import b64encode
from datetime import datetime
from pathlib import Path

import pytest
from cryptography.hazmat.primitives.asymmetric.ed25519 import Ed25519PrivateKey
from hypothesis import given
from hypothesis import strategies as st

from channels.clock import MovableClock
from channels.siren.answers import read_answer, write_answer
from channels.siren.command import BadCommand, seal, unseal
from channels.siren.keys import read_public_key
from channels.siren.message import Heartbeat, Report
from channels.siren.topics import Topics
from tests.channels.siren.bench import Bench, Horn
from tests.channels.siren.orders import KEY, START, command

DOCS = Path(__file__).parents[3] / "docs"
VECTORS = json.loads((DOCS / "siren-protocol-vectors.json").read_text("utf-8"))
VECTOR_KEY = Ed25519PrivateKey.from_private_bytes(
    bytes.fromhex(VECTORS["test_only_private_seed_hex"])
)
TRUSTED = [KEY.public_key()]
TOPICS = Topics("county/sirens")


async def test_the_controller_gives_the_published_answers(tmp_path):
    clock = MovableClock(datetime.fromisoformat(VECTORS["clock"]))
    horn = Horn(clock)
    async with Bench(horn, clock, tmp_path, keys=[VECTOR_KEY]) as siren:
        for step in VECTORS["steps"]:
            told = len(siren.reports)
            siren.controller.receive(step["payload"].encode())
            # Commands are taken in turn, so this one's answer shows that the step is over.
            await siren.give(command(clock, "marker", action="test"), VECTOR_KEY)
            last = siren.reports[told:-1][-1:]
            answers = [r.reason if r.state == "refused" else r.state for r in last]
            assert answers == ([step["answer"]] if step["answer"] else []), step["about"]
    assert horn.played == ["tsunami"]


def test_the_gateway_signs_the_published_example_byte_for_byte():
    payload = VECTORS["steps"][0]["payload"]
    example = unseal(payload.encode(), [read_public_key(VECTORS["public_key"])])
    assert seal(example, VECTOR_KEY).decode() == payload
    assert payload in (DOCS / "siren-protocol.md").read_text("utf-8")


@given(text=st.text())
def test_any_announcement_survives_the_journey(text):
    sent = command(MovableClock(START), signal="evacuation", text=text)
    assert unseal(seal(sent, KEY), TRUSTED) == sent


@given(data=st.data())
def test_a_change_to_any_bit_of_the_body_is_noticed(data):
    sent = command(MovableClock(START), ordered=START, issued=START, expires=START)
    payload = bytearray(seal(sent, KEY))
    position = data.draw(st.integers(payload.index(b"\n"), len(payload) - 1))
    payload[position] ^= 1 << data.draw(st.integers(0, 7))
    with pytest.raises(BadCommand, match="not signed"):
        unseal(bytes(payload), TRUSTED)


@given(payload=st.binary())
def test_noise_is_a_bad_command_and_no_other_error(payload):
    with pytest.raises(BadCommand):
        unseal(payload, TRUSTED)


def test_a_signed_body_that_is_no_command_is_explained():
    body = b'{"id":"w1"}'
    with pytest.raises(BadCommand, match="sirens: Field required"):
        unseal(b64encode(KEY.sign(b"tocsin-siren-1\n" + body)) + b"\n" + body, TRUSTED)


@pytest.mark.parametrize(
    "answer",
    [
        Heartbeat(siren="a.1", online=False),
        Heartbeat(siren="a.1", online=True, clock=START, fault="喇叭故障"),
        Report(siren="a.1", command="w", state="refused", reason="stale", attempt=START),
    ],
)
def test_an_answer_survives_the_journey(answer):
    assert read_answer(*write_answer(answer, TOPICS), TOPICS) == answer


def test_a_controller_cannot_flood_or_forge_the_gateways_log():
    body = json.dumps({"online": True, "fault": "a\nb" + "c" * 9999}).encode()
    assert read_answer(TOPICS.heartbeats("a"), body, TOPICS).fault == "a b" + "c" * 297
