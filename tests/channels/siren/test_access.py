"""Mosquitto with TLS, a login for each controller, and the generated access list."""

import asyncio
import ssl

import aiomqtt
import pytest

from channels.outcome import Accepted
from channels.siren.command import seal
from channels.siren.link import MqttSettings
from channels.siren.message import Heartbeat
from channels.siren.mosquitto import access_list
from gateway.sandbox.sirens import SirenYard
from tests.channels.siren.orders import (
    HUALIEN,
    KEY,
    PEM,
    PUBLIC_KEY,
    TAITUNG,
    command,
    drain,
    order,
)
from tests.support.mosquitto import PASSWORD, Mosquitto, write_certificate
from tests.support.waiting import eventually


@pytest.fixture
async def broker():
    async with Mosquitto(sirens={"harbour": HUALIEN, "cape": TAITUNG}) as broker:
        yield broker


@pytest.fixture
async def link(broker, clock):
    async with MqttSettings(**broker.settings(), signing_key=PEM).open(clock) as link:
        await eventually(lambda: link.connected)
        yield link


@pytest.fixture
async def yard(broker, clock, tmp_path):
    async with SirenYard(
        [("harbour", HUALIEN, True)],
        **broker.yard_settings(),
        public_key=PUBLIC_KEY,
        clock=clock,
        state_dir=tmp_path,
    ) as yard:
        yield yard


@pytest.fixture
async def cape(broker):
    """Another controller's login, in the wrong hands."""
    async with aiomqtt.Client(
        broker.host,
        broker.port,
        username="cape",
        password=PASSWORD,
        protocol=aiomqtt.ProtocolVersion.V5,
        tls_context=ssl.create_default_context(cafile=broker.settings()["ca_file"]),
    ) as client:
        yield client


async def test_a_controller_can_answer_only_for_itself(link, cape):
    await cape.publish("tocsin/report/harbour", b'{"command":"w1","state":"sounding"}', qos=1)
    await cape.publish("tocsin/heartbeat/harbour", b'{"online":true}', qos=1)
    await cape.publish("tocsin/heartbeat/cape", b'{"online":true}', qos=1)
    await eventually(link.events.qsize)
    assert drain(link.events) == [Heartbeat(siren="cape", online=True)]


async def test_a_controller_cannot_pass_on_even_a_genuine_command(link, yard, cape, clock):
    await cape.publish(f"tocsin/command/{HUALIEN}", seal(command(clock, "passed on"), KEY), qos=1)
    assert await link.send(order(clock)) == Accepted(delivered=True)
    assert [entry["id"] for entry in yard.received] == ["w1"]


async def test_a_controller_reads_only_its_townships_commands(link, yard, cape, clock):
    await cape.subscribe("#")
    await link.send(order(clock))
    sending = asyncio.create_task(link.send(order(clock, siren="cape", township=TAITUNG)))
    assert (await anext(cape.messages)).topic.value == f"tocsin/command/{TAITUNG}"
    sending.cancel()


async def test_a_wrong_password_is_logged_without_the_password(broker, clock, caplog):
    settings = MqttSettings(**broker.settings() | {"password": "hunter2"}, signing_key=PEM)
    async with settings.open(clock) as link:
        await eventually(lambda: "Not authorized" in caplog.text)
        assert not link.connected and "hunter2" not in caplog.text


async def test_a_broker_with_another_certificate_is_not_trusted(broker, clock, caplog, tmp_path):
    write_certificate(tmp_path)
    reach = broker.settings() | {"ca_file": tmp_path / "cert.pem"}
    async with MqttSettings(**reach, signing_key=PEM).open(clock) as link:
        await eventually(lambda: "CERTIFICATE_VERIFY_FAILED" in caplog.text)
        assert not link.connected


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"sirens": {"a\ntopic #": HUALIEN}}, "siren id"),
        ({"sirens": {"a\n": HUALIEN}}, "siren id"),
        ({"sirens": {"a": "+"}}, "township code"),
        ({"sirens": {"gateway": HUALIEN}}, "has the gateway's login"),
        ({"gateway_user": "a b"}, "login"),
        ({"prefix": "#"}, "topic prefix"),
    ],
)
def test_no_name_can_widen_the_access_list(changes, cause):
    with pytest.raises(ValueError, match=cause):
        access_list(**{"gateway_user": "gateway", "sirens": {}} | changes)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"signing_key": "hunter2"}, "private key in PEM form"),
        ({"host": "broker.example", "password": "hunter2"}, "in the clear"),
        ({"ca_file": __file__}, "need tls = true"),
        ({"ca_file": __file__, "tls": True}, "cannot use the TLS files"),
        ({"prefix": "a/+"}, "prefix"),
    ],
)
def test_bad_settings_are_explained_without_their_secrets(changes, cause):
    with pytest.raises(ValueError, match=cause) as caught:
        MqttSettings(**{"host": "127.0.0.1", "port": 1883, "signing_key": PEM} | changes)
    assert "hunter2" not in str(caught.value)
