"""A running gateway with zones, and the people and gauges that talk to its rain watch."""

from contextlib import asynccontextmanager

import pytest

from tests.support.county import open_county
from tests.support.decisions import START, hours
from tests.support.waiting import eventually

ZONES = """id,name,hazard,villages,torrents,threshold_mm,station,backup_station
north,和平,,花蓮縣秀林鄉和平村,DF1、DF2,300,N,SPARE
coast,和仁,,花蓮縣秀林鄉和平村、花蓮縣秀林鄉崇德村,DF3,300,C,
south,大鳥,,臺東縣大武鄉大鳥村,DF4,300,S,
slope,四季,landslide,宜蘭縣大同鄉四季村,LL1,800,L,
"""
SITES = "id,name,villages,risk_class,station\nbridge,大鳥橋,臺東縣大武鄉大鳥村,2,B\n"
TO_RED = [30] * 10


def write_tables(folder):
    (folder / "zones.csv").write_text(ZONES)
    (folder / "sites.csv").write_text(SITES)


class Watch:
    def __init__(self, county, approver):
        self.county, self.approver = county, approver

    async def post(self, station, *hourly, ago=0, **options):
        """Hourly totals, the last of which ends in the hour that has just passed."""
        end = self.county.clock.now().replace(minute=0, second=0, microsecond=0) - hours(ago)
        readings = [
            {"station": station, "time": (end - hours(n)).isoformat(), "minutes": 60, "mm": mm}
            for n, mm in enumerate(reversed(hourly))
        ]
        return await self.county.request("POST", "/v1/rainfall", {"readings": readings}, **options)

    async def rain(self, station, *hourly, **options):
        reply = await self.post(station, *hourly, **options)
        assert reply.status == 202, reply.json
        await self.zones()
        return reply.json

    async def tell(self, path, body):
        reply = await self.county.request("POST", f"/v1/rainfall/{path}", body)
        assert reply.status == 202, reply.json

    async def forecast(self, area, mm, **more):
        issued = self.county.clock.now().isoformat()
        forecast = {"areas": [area], "issued": issued, "next_24h_mm": mm}
        await self.tell("forecasts", {"forecasts": [forecast | more]})

    async def pass_hours(self, count, **mm_by_station):
        """Each hour's readings come, and what they set off arrives, before the next."""
        for _ in range(count):
            await self.decisions()
            self.county.clock.advance(hours(1))
            for station, mm in mm_by_station.items():
                await self.rain(station, mm)

    async def get(self, path):
        return (await self.county.request("GET", f"/v1/{path}")).json

    async def zones(self):
        async def probe():
            picture = await self.get("rainfall/zones")
            return picture["up_to_date"] and {zone["id"]: zone for zone in picture["zones"]}

        return await eventually(probe)

    async def request(self):
        await self.zones()
        return (await self.get("rainfall/requests")).get("request")

    async def asked(self):
        request = await self.request()
        return [i["id"] for i in request["items"] if i["state"] == "waiting"] if request else []

    async def decide(self, verdict, *items, request=None, token=None):
        path = f"/v1/rainfall/requests/{(request or await self.request())['id']}/{verdict}"
        body = {"items": list(items) or None}
        return await self.county.request("POST", path, body, token=token or self.approver)

    async def decisions(self):
        """The kinds of the watch's decisions, oldest first, once their texts have arrived."""
        await self.zones()
        ids = [each["id"] for each in reversed((await self.get("decisions"))["decisions"])]
        for each in ids:
            await self.county.settle(each, "sms", "broadcast")
        return [each.split("-")[3] for each in ids if each.startswith("rain-")]


@pytest.fixture
def open_watch(tmp_path):
    @asynccontextmanager
    async def opened(**settings):
        write_tables(tmp_path)
        async with open_county(tmp_path, start=START.replace(minute=5), **settings) as county:
            yield Watch(county, await county.add_token("chief", approver=True))

    return opened


@pytest.fixture
async def watch(open_watch):
    async with open_watch() as running:
        yield running
