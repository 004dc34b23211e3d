from datetime import timedelta

import pytest
from pydantic import ValidationError

from channels.outcome import Accepted
from channels.webhook.message import Webhook
from channels.webhook.standard import StandardWebhookSettings
from gateway.sandbox.webhook import WebhookReceiver
from tests.channels.bench import NOWHERE

BASICS = {"provider": "webhook", "secret": "whsec_" + "A" * 43 + "="}
NOTICE = Webhook("notice-1", '{"event":  "海嘯"}'.encode())


async def test_a_late_retry_is_signed_afresh_and_arrives_byte_for_byte(bench):
    receiver = WebhookReceiver(secret=BASICS["secret"], clock=bench.clock)
    url = f"{await bench.serve(receiver)}/webhook"
    provider = await bench.open(StandardWebhookSettings, **BASICS, url=url)
    receiver.faults.set("down", times=1)
    await provider.send(NOTICE)
    bench.clock.advance(timedelta(hours=1))
    assert await provider.send(NOTICE) == Accepted("notice-1", delivered=True)
    assert [(got["id"], got["body"].encode()) for got in receiver.received] == [
        (NOTICE.id, NOTICE.body)
    ]


def test_the_address_is_used_as_written():
    assert StandardWebhookSettings(**BASICS, url=f"{NOWHERE}hooks/").url.endswith("/hooks/")


@pytest.mark.parametrize("secret", ["whsec_c2hvcnQ=", "not base64, however long it may be made"])
def test_a_weak_secret_is_rejected_without_being_quoted(secret):
    with pytest.raises(ValidationError, match="24 bytes") as error:
        StandardWebhookSettings(provider="webhook", url=NOWHERE, secret=secret)
    assert secret not in str(error.value)
