"""Places in words, at whatever length there is room for."""

from dataclasses import dataclass
from itertools import groupby

from gateway.model.codes import COUNTY, TOWNSHIP, VILLAGE, lineage
from gateway.model.decision import Hazard
from gateway.model.places import Gazetteer, Villages, Zone


@dataclass(slots=True)
class Where:
    gazetteer: Gazetteer
    zones: tuple[Zone, ...]
    codes: tuple[str, ...]
    site: str = ""

    @classmethod
    def of(
        cls, villages: Villages, hazard: Hazard, gazetteer: Gazetteer, site: str = ""
    ) -> "Where":
        zones = []
        for zone in gazetteer.zones if villages and hazard is Hazard.TSUNAMI else ():
            if (coast := gazetteer.villages(zone.townships)) <= villages:
                zones.append(zone)
                villages -= coast
        return cls(gazetteer, tuple(zones), gazetteer.areas(villages), site)

    def __len__(self) -> int:
        return len(self.zones) + len(self.codes)

    def in_full(self) -> str:
        return self._list(self.codes) + self.site

    def within(self, names: int) -> str:
        """At most so many names. With too many, it names the larger places that they lie in."""
        if len(self.zones) + len(self.codes) <= names:
            return self.in_full()
        for length in (TOWNSHIP, COUNTY):
            wider = tuple(dict.fromkeys(code[:length] for code in self.codes))
            if len(self.zones) + len(wider) <= names:
                return f"{self._list(wider)}部分地區"
        every = [*(zone.name for zone in self.zones), *map(self.gazetteer.full_name, wider)]
        return f"{'、'.join(every[:names])}等{len(every)}個地區"

    def in_english(self) -> str:
        """The one place named, or the smallest that holds them all; nothing if there is none."""
        if self.zones:
            return self.zones[0].english if len(self) == 1 else ""
        last = self.codes[-1]  # they are sorted, so what the first and last share, all do
        shared = [step for step in lineage(self.codes[0]) if last.startswith(step)]
        names = [name for step in reversed(shared) if (name := self.gazetteer[step].english)]
        whole = shared[-1:] == list(self.codes) and self.gazetteer[shared[-1]].english
        return ", ".join(names[:2]) if whole else "".join(f"Parts of {n}" for n in names[:1])

    def _list(self, codes: tuple[str, ...]) -> str:
        """Neighbours share their prefix, as in 花蓮縣秀林鄉和平村、崇德村、光復鄉大全村."""
        if len(codes) == 1 and not self.zones:
            return self.gazetteer.full_name(codes[0])
        names = [zone.name for zone in self.zones]
        for _, in_county in groupby(codes, key=lambda code: code[:COUNTY]):
            previous = ""
            for code in in_county:
                same_township = len(code) == VILLAGE and previous[:TOWNSHIP] == code[:TOWNSHIP]
                skip = 2 if same_township else 1 if previous else 0
                names.append("".join(self.gazetteer[step].name for step in lineage(code)[skip:]))
                previous = code
        return "、".join(names)
