"""A drill's result, for people."""

from collections import Counter
from statistics import median

from rich import box
from rich.table import Table
from rich.text import Text

from tests.chaos.repeats import repeated_sms, resumptions

_EXAMPLES = 3


def table(title, evidence, verdict, *, with_speed):
    shown = Table(title=title, title_justify="left", show_header=False, box=box.SQUARE)
    for label, value in _what_happened(evidence).items():
        shown.add_row(label, value)
    shown.add_section()
    for promise, violations in verdict.items():
        broken = "\n".join([f"VIOLATED {len(violations)} times", *violations[:_EXAMPLES]])
        shown.add_row(promise, Text(broken, "red") if violations else Text("held", "green"))
    shown.add_section()
    if with_speed:
        for target in {harm.target for harm in evidence.harms if harm.target}:
            label = f"Work resumes {target.name} within {target.seconds} s"
            shown.add_row(label, _speed(target, resumptions(evidence)[target]))
    return shown


def _what_happened(evidence):
    causes = [cause for _, cause in repeated_sms(evidence)]
    most = max(Counter(cause.start for cause in causes if cause).values(), default=0)
    return {
        "Harm": _tally(harm.name for harm in evidence.harms),
        "Decisions": _tally(post.says for post in evidence.posts),
        "Answers": _tally(answer.status for post in evidence.posts for answer in post.answers),
        "Received": _tally(each.channel for each in evidence.arrivals),
        "Repeated SMS": f"{len(causes)}, at most {most} from one harm",
    }


def _speed(target, times):
    if not times:
        return "not measured: no SMS that was cut off went again"
    met = "met" if max(times) <= target.seconds else "MISSED"
    return f"{met}: median {median(times):.1f} s, worst {max(times):.1f} s of {len(times)}"


def _tally(things):
    return ", ".join(f"{thing} × {count}" for thing, count in sorted(Counter(things).items()))
