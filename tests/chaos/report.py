"""A drill's result, for people."""

from collections import Counter, defaultdict
from statistics import median

from rich import box
from rich.table import Table
from rich.text import Text

from tests.chaos.evidence import Says
from tests.chaos.judge.repeats import repeated_sms, resumptions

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
        for label, times in _timings(evidence).items():
            shown.add_row(label, _spread(times))
    return shown


def tally(evidence):
    """What a drill adds to the totals, by heading and kind."""
    arrivals = [*evidence.arrivals, *evidence.heard]
    return Counter(
        [
            *(f"Faults/{harm.name}" for harm in evidence.harms),
            *(f"Decisions/{_kind(post)}" for post in evidence.all_posts),
            *(f"Received/{_way(each)}" for each in arrivals),
        ]
    )


def totals(counts):
    shown = Table(
        title="In the drills that passed", title_justify="left", show_header=False, box=box.SQUARE
    )
    for heading in ("Faults", "Decisions", "Received"):
        own = {key: count for key, count in sorted(counts.items()) if key.startswith(heading)}
        shown.add_row(heading, f"{sum(own.values()):,}", style="bold")
        for key, count in own.items():
            shown.add_row(f"  {key.partition('/')[2]}", f"{count:,}")
        shown.add_section()
    return shown


def _timings(evidence):
    found = defaultdict(list)
    for what, took_s in (timing for harm in evidence.harms for timing in harm.timings):
        found[what].append(took_s)
    sounded = {
        a.place: a.at for a in evidence.arrivals if (a.channel, a.says) == ("siren", Says.WARNING)
    }
    for post in evidence.posts:
        if post.says is Says.WARNING and post.place in sounded:
            due = max(post.first_asked, post.sirens_due)
            found["A siren sounds, from when it is asked for or due"].append(
                sounded[post.place] - due
            )
    return found


def _kind(post):
    return f"{post.hazard} warning" if post.says is Says.WARNING else post.says


def _way(arrival):
    return f"{arrival.channel} by {arrival.by}" if arrival.by else arrival.channel


def _spread(times):
    return f"median {median(times):.1f} s, worst {max(times):.1f} s of {len(times)}"


def _what_happened(evidence):
    causes = [cause for _, cause in repeated_sms(evidence)]
    most = max(Counter(cause.start for cause in causes if cause).values(), default=0)
    lossy = [harm.lost_writes for harm in evidence.harms if harm.lost_writes]
    stalls = [end - start for start, end in evidence.stalls]
    found = {
        "Harm": _tally(harm.name for harm in evidence.harms),
        "Decisions": _tally(map(_kind, evidence.all_posts)),
        "Answers": _tally(answer.status for post in evidence.all_posts for answer in post.answers),
        "Received": _tally(map(_way, [*evidence.arrivals, *evidence.heard])),
        "Repeated SMS": f"{len(causes)}, at most {most} from one harm",
    }
    if lossy:
        found["Unsynced writes lost"] = f"{sum(lossy)}, in {len(lossy)} of the cuts"
    if stalls:
        found["A gateway or the machine stalled"] = _spread(stalls)
    return found


def _speed(target, times):
    if not times:
        return "not measured: no SMS that was cut off went again"
    met = "met" if max(times) <= target.seconds else "MISSED"
    return f"{met}: {_spread(times)}"


def _tally(things):
    return ", ".join(f"{thing} × {count}" for thing, count in sorted(Counter(things).items()))
