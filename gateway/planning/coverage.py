"""The gaps in a deployment: places where a warning would reach nobody by some channel."""

from dataclasses import dataclass

from gateway.model.codes import COUNTY
from gateway.model.directory import Role
from gateway.model.places import Villages
from gateway.planning.setup import Setup


@dataclass(frozen=True)
class Gaps:
    """Of one county that the deployment serves, as the fewest area codes."""

    county: str
    no_officer: tuple[str, ...]
    no_office: tuple[str, ...]
    coast_without_siren: tuple[str, ...]


def gaps(setup: Setup) -> tuple[list[Gaps], list[str]]:
    """The gaps in each county served, and the counties where nothing is local."""
    gazetteer, directory = setup.gazetteer, setup.directory

    def covered(role: Role, by: str) -> Villages:
        areas = {r.villages for r in directory.recipients if r.role is role and getattr(r, by)}
        return frozenset().union(*areas)

    officers, offices = covered(Role.OFFICER, "mobile"), covered(Role.LOCAL_GOVERNMENT, "fax")
    with_siren = {siren.township for siren in directory.sirens}
    coast = sorted(code for zone in gazetteer.zones for code in zone.townships)
    served = {code[:COUNTY] for code in (*officers, *offices, *with_siren)}
    found = [
        Gaps(
            county,
            gazetteer.areas(gazetteer.villages([county]) - officers),
            gazetteer.areas(gazetteer.villages([county]) - offices),
            tuple(c for c in coast if c.startswith(county) and c not in with_siren),
        )
        for county in sorted(served)
    ]
    return found, [county for county in gazetteer.children(None) if county not in served]
