"""What `/metrics` reports."""

from collections.abc import Mapping

from prometheus_client import CollectorRegistry, Counter, Gauge, generate_latest

from channels.outcome import Accepted, Outcome, Refused, RetryLater, Unknown

_OUTCOMES = {
    Accepted: "accepted",
    RetryLater: "retry_later",
    Refused: "refused",
    Unknown: "unknown",
}


class Metrics:
    def __init__(self) -> None:
        self._registry = CollectorRegistry()
        self._sends = Counter(
            "tocsin_sends",
            "Attempts to hand a message to a provider",
            ["channel", "provider", "outcome"],
            registry=self._registry,
        )
        self.backlog = self._gauge("backlog", "Deliveries that are due and not yet sent", "lane")
        self.oldest = self._gauge("oldest_due_seconds", "How long the oldest has waited", "lane")
        self.lost = self._gauge("given_up", "Failed or expired in the last hour", "lane")
        self.waiting = self._gauge("waiting_for_approval", "What waits for a person", "kind")
        self.in_flight = self._gauge("in_flight", "Attempts under way on this gateway", "lane")
        self.link_up = self._gauge("link_up", "Whether a link passed its last test", "link")
        self.sirens = self._gauge("sirens", "Sirens by their health", "health")

    def count(self, channel: str, provider: str, outcome: Outcome) -> None:
        self._sends.labels(channel, provider, _OUTCOMES[type(outcome)]).inc()

    def exposition(self, readings: Mapping[Gauge, Mapping[str, float]]) -> bytes:
        for gauge, values in readings.items():
            gauge.clear()
            for label, value in values.items():
                gauge.labels(label).set(value)
        return generate_latest(self._registry)

    def _gauge(self, name: str, meaning: str, label: str) -> Gauge:
        return Gauge(f"tocsin_{name}", meaning, [label], registry=self._registry)
