"""A decision while a reader puts it together, and what the reader has to say about it."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any

from pydantic import ValidationError

from gateway.intake.rehearsals import hint_of_rehearsal
from gateway.model.decision import Decision, Status, Warning
from gateway.model.errors import BadInput
from gateway.model.values import PROSE_LENGTH
from gateway.rules.admission import is_marked_as_drill

Fields = dict[str, Any]


@dataclass
class Draft:
    fields: Fields
    notices: list[str] = field(default_factory=list)
    is_cap: bool = False
    sender: str = ""
    referenced_senders: tuple[str, ...] = ()
    # For each warning, its places in the sender's words, to name a shape or code that fails.
    descriptions: list[str] = field(default_factory=list)
    described: dict[str, str] = field(default_factory=dict)  # the same, for each unknown code
    named: list[Warning] = field(default_factory=list)  # the places that a Cancel speaks of

    def add(self, warning: Fields, described: str = "") -> None:
        self.fields.setdefault("warnings", []).append(warning)
        self.descriptions.append(described)

    def leave_out(self, what: str, why: str) -> None:
        what = what[:PROSE_LENGTH]
        self.fields.setdefault("unplaced", []).append(what)
        self.notices.append(f"{what} {why}, so it is not sent.")

    def hold(self, why: str) -> None:
        self.fields["hold"] = True
        self.notices.append(f"{why}, so it is held for a person.")

    def mind_drills(self, texts: Iterable[str | None], headings: Iterable[str] = ()) -> None:
        if self.fields["status"] != Status.ACTUAL:
            return
        texts = list(texts)
        if is_marked_as_drill(texts):
            self.fields |= {"status": Status.EXERCISE, "hold": True}
            self.notices.append(
                "It is sent as actual but marked as a drill, so it is held as an exercise."
            )
        elif hint := hint_of_rehearsal(texts, headings):
            # It stays actual: were it real after all, approving an exercise would warn nobody.
            self.hold(f"It is sent as actual but says {hint}")

    def decision(self) -> Decision:
        try:
            return Decision.model_validate(self.fields)
        except ValidationError as error:
            raise BadInput.from_validation(error) from None
