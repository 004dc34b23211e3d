"""The drills' deployment, in which any message can be traced to its village.

In one county each village gets a single danger, which goes to everybody. In another each village
has a story, with several issuers, and addresses of its own.
"""

import re
import shutil
from dataclasses import dataclass
from datetime import UTC, datetime
from functools import cached_property
from pathlib import Path

import configs
from tests.support.county import write_deployment

SEND_TIMEOUT_S = 5
DUTY_ROOM = "+886910000000"  # of the county with the stories, which is told of expiries

_ORDERED, _STORIED = ("彰化縣", "10007"), ("高雄市", "64000")
_RUNG = 2  # of the phones. The others are residents', who are only texted
_FAX = "+886220000001"
_TIMEOUT = f"timeout_s = {SEND_TIMEOUT_S}"
_SETTINGS = {
    "rate_per_s = 100  ": f"{_TIMEOUT}\nrate_per_s = 0  ",
    "[[broadcast]]": f"[[broadcast]]\n{_TIMEOUT}",
    "\n[[fax]]\n": f"\n[[fax]]\n{_TIMEOUT}\n",
    "\n[[voice]]\n": f"\n[[voice]]\n{_TIMEOUT}\n",
    "\nissuer =": "\ncall_after_s = 1\nissuer =",
    "[siren]": f"[siren]\n{_TIMEOUT}",
}
# Minutes become seconds. There are more tries, so that together they still outlast a restart.
_FOLLOW_UP = (
    "\n[follow_up]\npoll_after_s = 4\nredial_after_s = 2\nfax_tries = 30\ncall_tries = 30\n"
)
_LINE = f"""
[[line]]
provider = "line"
base_url = "PROVIDERS"
access_token = "sandbox"
channel_secret = "sandbox"
{_TIMEOUT}
"""
_OWN_LINES = f"""
[[sms]]
provider = "gammu"
database = "{{folder}}/smsd.db"
rate_per_s = 0
{_TIMEOUT}

[[fax]]
provider = "hylafax"
host = "127.0.0.1"
port = {{port}}
{_TIMEOUT}

"""
_ROUTES = "[evacuate]\ncall_residents = false\n"


@dataclass(frozen=True, kw_only=True)
class County:
    phones: int
    orders: int  # how many villages are kept for each
    stories: int

    @cached_property
    def ordered(self):
        return _villages(*_ORDERED)[: self.orders]

    @cached_property
    def sirens(self):
        places = (*self.ordered, *self.storied)
        return {f"siren{number}": place for number, place in enumerate(places)}

    @cached_property
    def audience(self):
        """Worked out here, not asked of the gateway, which might forget somebody."""
        everywhere = {("broadcast", "centre"), ("fax", _FAX), *(("sms", n) for n in self._phones)}
        everywhere |= {("voice", number) for number in self._phones[:_RUNG]}
        return {
            place: everywhere | {("siren", f"siren{n}")} for n, place in enumerate(self.ordered)
        }

    @cached_property
    def storied(self):
        """Each village's addresses. Only some have a fax, which is slow to make and to read."""
        return {
            village: {
                ("broadcast", "centre"),
                ("siren", f"siren{len(self.ordered) + n}"),
                ("sms", f"+886911000{n:03}"),
                ("voice", f"+886911000{n:03}"),
                ("line", f"U{n + 1:032}"),
                *[("fax", f"+886271000{n:03}")] * (n % 3 == 0),
            }
            for n, village in enumerate(_villages(*_STORIED)[: self.stories])
        }

    def write(self, folder, *, broker, database, fax_port=None, own_lines_first=False):
        """With a `fax_port` it has a modem and a fax line too. Returns the ports."""
        edit, more = dict(_SETTINGS), _FOLLOW_UP + _LINE * bool(self.stories)
        own_lines = _OWN_LINES.format(folder=folder, port=fax_port) if fax_port else ""
        if own_lines_first:
            edit["[policy]"] = f"{own_lines}[policy]"
        else:
            more += own_lines
        ports = write_deployment(
            folder, now=datetime.now(UTC), edit=edit, more=more, broker=broker, database=database
        )
        can_speak = dict.fromkeys(self.storied, "yes")
        sirens = (f"{id},{id},{at},,,{can_speak.get(at, 'no')}" for id, at in self.sirens.items())
        files = {
            "recipients.csv": ["id,name,role,area,mobile,fax,line", *self._recipients()],
            "sirens.csv": ["id,name,area,lat,lon,voice", *sirens],
            "routes.toml": [_ROUTES],
        }
        for name, lines in files.items():
            (folder / name).write_text("\n".join(lines) + "\n", "utf-8")
        return ports

    @property
    def _phones(self):
        return [f"+886900000{n:03}" for n in range(self.phones)]

    def _recipients(self):
        yield f"office,縣政府,local_government,{_ORDERED[0]},,{_FAX},"
        for n, phone in enumerate(self._phones):
            yield f"o{n},幹事{n},{'officer' if n < _RUNG else 'resident'},{_ORDERED[0]},{phone},,"
        yield f"room,應變中心,local_government,{_STORIED[0]},{DUTY_ROOM},,"
        for n, (village, addresses) in enumerate(self.storied.items()):
            own = dict(addresses)
            yield f"v{n},里幹事{n},officer,{village},{own['sms']},,{own['line']}"
            if "fax" in own:
                yield f"p{n},派出所{n},police,{village},,{own['fax']},"


def copy_county(folder, to, ports, **lines):
    """One gateway's copy. `ports` maps each that it reaches by another way to that one."""
    settings = (
        shutil.copytree(folder, to, ignore=shutil.ignore_patterns("smsd.db*")) / "tocsin.toml"
    )
    text = re.sub(
        r"\b\d{5}\b",
        lambda port: str(ports.get(int(port[0]), port[0])),
        settings.read_text("utf-8"),
    )
    for key, value in lines.items():
        text = re.sub(rf"(?m)^{key} = .*", f'{key} = "{value}"', text)
    settings.write_text(text, "utf-8")


def _villages(county, code):
    """Full names, none of which begins another."""
    rows = (Path(configs.__file__).parent / "gazetteer/places.csv").read_text("utf-8").splitlines()
    names = dict(row.split(",")[:2] for row in rows if row.startswith(code))
    full = [county + names[code[:8]] + name for code, name in names.items() if len(code) == 11]
    return tuple(a for a in full if sum(b.startswith(a) for b in full) == 1)
