import pytest
from pydantic import ValidationError

from channels.fax.email import EmailSettings
from channels.outcome import Accepted, Refused, RetryLater, Unknown
from gateway.sandbox.mail import MailServer
from tests.channels.bench import FAX_NUMBER, IMPATIENT_S, PDF, fax
from tests.support.certificates import Authority
from tests.support.needs import free_port

BASICS = {
    "provider": "email",
    "host": "127.0.0.1",
    "security": "none",
    "sender": "duty@hualien.example",
    "address": "FAX={number}@fax.example",
}


@pytest.fixture
def connect(bench):
    async def connect(server_options=None, **changes):
        server = bench.keep(MailServer(clock=bench.clock, **server_options or {}))
        return server, await bench.open(
            EmailSettings, port=await server.start(), **BASICS | changes
        )

    return connect


@pytest.mark.parametrize(
    ("template", "address"),
    [
        ("FAX={number}@fax.example", "FAX=+88630000001@fax.example"),
        ("{digits}@fax.example", "88630000001@fax.example"),
    ],
)
async def test_the_pdf_is_accepted_and_never_called_delivered(connect, template, address):
    server, provider = await connect(address=template)
    assert await provider.send(fax()) == Accepted(delivered=False)
    [got] = server.received
    assert (got["address"], got["to"], got["subject"]) == (address, FAX_NUMBER, "土石流警戒通報")
    assert server.documents == {got["id"]: PDF}


@pytest.mark.parametrize(
    "subject",
    ["通報\r\nBcc: 1@fax.example", "=?utf-8?q?a=0D=0ABcc:_1@fax.example?=", "a\u2028Bcc: 1"],
)
async def test_a_subject_stays_a_subject(connect, subject):
    server, provider = await connect()
    await provider.send(fax(subject=subject))
    [got] = server.received
    assert "Bcc" not in got["headers"]
    assert "Bcc" in got["subject"]


@pytest.mark.parametrize(
    ("mode", "outcome", "arrivals"),
    [
        ("down", RetryLater, 0),
        ("throttle", RetryLater, 0),
        ("refuse", Refused, 0),
        ("stall", Unknown, 0),
        ("drop", Unknown, 1),
    ],
)
async def test_faults_are_honestly_classified(connect, mode, outcome, arrivals):
    server, provider = await connect(timeout_s=IMPATIENT_S if mode == "stall" else 10)
    server.faults.set(mode)
    assert type(await provider.send(fax())) is outcome
    assert len(server.received) == arrivals


async def test_a_server_that_cannot_be_reached_certainly_has_nothing(bench):
    provider = await bench.open(EmailSettings, port=free_port(), **BASICS)
    assert await provider.send(fax()) == RetryLater("could not connect: refused or unreachable")


async def test_a_server_that_we_do_not_trust_is_sent_nothing(connect, tmp_path):
    _, provider = await connect({"tls": Authority(tmp_path).server_context()}, security="starttls")
    outcome = await provider.send(fax())
    assert outcome == RetryLater("could not connect: its certificate is not trusted")


async def test_a_refused_address_is_not_repeated_in_the_reason(connect):
    _, provider = await connect(address="fax-{digits}@fax.example")
    assert await provider.send(fax()) == Refused("SMTP 550")


@pytest.mark.parametrize(("password", "outcome"), [("right", Accepted), ("wrong", Refused)])
async def test_it_logs_in_over_starttls(connect, tmp_path, password, outcome):
    authority = Authority(tmp_path)
    _, provider = await connect(
        {"tls": authority.server_context(), "login": ("duty", "right")},
        security="starttls",
        tls={"ca_file": authority.ca_file},
        username="duty",
        password=password,
    )
    assert type(await provider.send(fax())) is outcome


async def test_it_speaks_tls_from_the_first_byte(bench, tmp_path):
    authority, server = Authority(tmp_path), bench.keep(MailServer(clock=bench.clock))
    port = await server.start(implicit_tls=authority.server_context())
    secure = {"security": "tls", "tls": {"ca_file": authority.ca_file}}
    provider = await bench.open(EmailSettings, port=port, **BASICS | secure)
    assert await provider.send(fax()) == Accepted(delivered=False)
    assert list(server.documents.values()) == [PDF]


@pytest.mark.parametrize("security", ["starttls", "tls"])
async def test_it_does_not_fall_back_to_the_clear(connect, security):
    server, provider = await connect(security=security)
    assert isinstance(await provider.send(fax()), RetryLater)
    assert not server.received


@pytest.mark.parametrize(
    ("flaw", "complaint"),
    [
        ({"address": "office@fax.example"}, "holds {number}"),
        ({"address": "{number}{typo}@fax.example"}, "holds {number}"),
        ({"username": "duty"}, "go together"),
        ({"username": "duty", "password": "secret"}, "never sent"),
    ],
)
def test_settings_that_cannot_work_are_found_on_loading(flaw, complaint):
    with pytest.raises(ValidationError, match=complaint):
        EmailSettings(**BASICS | flaw)
