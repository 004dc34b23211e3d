"""A tsunami report that leaves a figure out keeps its issuer's last."""

from typing import NamedTuple, Self

from gateway.model.decision import Tsunami
from gateway.planning.standing.slots import Entry, Slots
from gateway.planning.standing.statements import Statement
from gateway.rules import tsunami as tsunami_rules


class Height(NamedTuple):
    """Lets a band such as 1至3公尺 be compared with a figure."""

    grade: int
    metres: float

    @classmethod
    def of(cls, tsunami: Tsunami) -> Self | None:
        grade = tsunami_rules.grade(tsunami)
        return None if grade is None else cls(grade, tsunami_rules.greatest_height(tsunami) or 0)


class Figures(NamedTuple):
    """The reports that give them."""

    arrival: Statement | None = None
    height: Statement | None = None


def figures_of(holder: Entry, slots: Slots) -> Figures:
    """The last known since its issuer's last lift."""
    if not holder.statement.is_tsunami:
        return Figures()
    reports = [holder.statement]
    for entry in slots.unstruck(holder.slot):
        if slots.lifted_by(entry):
            break
        if entry.release is not holder.release:
            reports.append(entry.statement)
    return Figures(
        arrival=next((report for report in reports if report.tsunami.arrival), None),
        height=next((report for report in reports if Height.of(report.tsunami)), None),
    )
