"""A small county: three villages, those who can be told, and those who give the orders."""

from dataclasses import dataclass

HEPING, CHONGDE, GANGKOU = "和平村", "崇德村", "港口村"
FULL_NAMES = {
    HEPING: "花蓮縣秀林鄉和平村",
    CHONGDE: "花蓮縣秀林鄉崇德村",
    GANGKOU: "花蓮縣豐濱鄉港口村",
}
VILLAGES, XIULIN = frozenset(FULL_NAMES), frozenset({HEPING, CHONGDE})

# Two circles within 和平村, as latitude, longitude and km. Its siren stands in the first.
SHAPES = {"harbour": (24.305, 121.745, 0.4), "valley": (24.300, 121.700, 0.4)}
RAIN_VILLAGE, RAIN_SITE = HEPING, "T0橋"
CHANNELS = ("siren", "broadcast", "sms")  # with the feed and the calls
EDITIONS = 3  # of the directory. A reload moves on to the next


@dataclass(frozen=True)
class Actor:
    name: str
    office: str | None = None
    scope: frozenset = VILLAGES
    sirens: bool = True
    preapproved: bool = True
    approver: bool = False
    cap: bool = False

    @property
    def issuer(self):
        return self.office or self.name

    @property
    def is_polled(self):
        return self.name.startswith("source ")


AGENCY = Actor("source agency", "agency", sirens=False, cap=True)
WEATHER = Actor("weather", "weather bureau", cap=True)
RIVERS = Actor("rivers", "river bureau", sirens=False)
DAY_SHIFT, NIGHT_SHIFT = Actor("day", "county"), Actor("night", "county")
CLERK = Actor("clerk", "county", preapproved=False)
TOWNSHIP = Actor("xiulin", "township", XIULIN)
RAIN_WATCH = Actor("rain watch")
CHIEF = Actor("chief", preapproved=False, approver=True)
MAYOR = Actor("mayor", scope=XIULIN, preapproved=False, approver=True)

# Each office's own phone, on which it is asked about expiries. The rain watch has no office.
DESK_PHONES = {
    "agency": "+886900000101",
    "weather bureau": "+886900000102",
    "river bureau": "+886900000103",
    "county": "+886900000104",
    "township": "+886900000105",
    "rain watch": "+886900000106",  # the chief's, as the approver of the place
}


@dataclass(frozen=True)
class Phone:
    id: str
    number: str
    role: str
    village: str
    drills: bool = False
    editions: range = range(EDITIONS)


PHONES = (
    Phone("heping-officer", "+886900000001", "officer", HEPING, drills=True),
    Phone("heping-resident", "+886900000002", "resident", HEPING),
    Phone("chongde-officer", "+886900000003", "officer", CHONGDE, editions=range(1)),
    Phone("chongde-officer", "+886900000004", "officer", CHONGDE, editions=range(1, EDITIONS)),
    Phone("gangkou-officer", "+886900000005", "officer", GANGKOU, drills=True),
)


@dataclass(frozen=True)
class Siren:
    id: str
    village: str
    voice: bool = True
    shape: str | None = None  # the one that it stands in
    editions: range = range(EDITIONS)


SIRENS = (
    Siren("heping", HEPING, shape="harbour"),
    Siren("chongde", CHONGDE, voice=False),
    Siren("gangkou", GANGKOU, editions=range(2, EDITIONS)),
)


def tables(edition):
    """The deployment's files, by name."""
    phones = [
        f"{p.id},{p.id},{p.role},{FULL_NAMES[p.village]},{p.number},,{_yes(p.drills)}"
        for p in PHONES
        if edition in p.editions
    ]
    sirens = []
    for siren in SIRENS:
        lat, lon, _ = SHAPES.get(siren.shape, ("", "", 0))
        if edition in siren.editions:
            place = FULL_NAMES[siren.village]
            sirens.append(f"{siren.id},警報臺,{place},{lat},{lon},{_yes(siren.voice)}")
    rainy = FULL_NAMES[RAIN_VILLAGE]
    files = {
        "recipients.csv": ["id,name,role,area,mobile,fax,drill", *phones],
        "sirens.csv": ["id,name,area,lat,lon,voice", *sirens],
        "zones.csv": ["id,name,villages,threshold_mm,station", f"zone,和平,{rainy},300,GAUGE"],
        "sites.csv": ["id,name,villages,risk_class,station", f"site,{RAIN_SITE},{rainy},3,GAUGE"],
    }
    return {name: "\n".join(lines) + "\n" for name, lines in files.items()}


def _yes(is_so):
    return "yes" if is_so else "no"
