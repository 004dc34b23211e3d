import pytest

from gateway.sandbox import faults
from gateway.sandbox.faults import Courier, Faults, is_loopback


def test_a_counted_fault_ends_by_itself():
    service = Faults()
    service.set("down", times=2)
    assert [service.take() for _ in range(3)] == ["down", "down", "ok"]


def test_a_misspelt_mode_is_an_error_rather_than_a_healthy_service():
    with pytest.raises(ValueError, match="must be one of"):
        Faults().set("dwon")


@pytest.mark.parametrize(
    ("url", "allowed"),
    [
        ("http://127.0.0.1:8246/v1", True),
        ("http://localhost/", True),
        ("http://[::1]/", True),
        ("http://gateway.invalid/", False),
        ("http://127.0.0.1.invalid/", False),
        ("http://127.0.0.1@gateway.invalid/", False),
        ("http://[", False),
    ],
)
def test_what_counts_as_loopback(url, allowed):
    assert is_loopback(url) is allowed


async def test_a_stand_in_calls_nothing_that_is_not_loopback(bench, monkeypatch):
    courier = bench.keep(Courier(Faults(), bench.clock))
    url = await bench.answer_with(text="reached")
    assert (await courier.request("GET", url)).body == b"reached"
    monkeypatch.setattr(faults, "is_loopback", lambda url: False)
    assert await courier.request("GET", url) is None
