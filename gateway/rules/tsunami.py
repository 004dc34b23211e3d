"""When a tsunami warning is due, and when its sirens sound."""

import math
import re
import unicodedata
from datetime import datetime, timedelta

from gateway.model.decision import Tsunami

GRADE_FROM_M = (0.3, 1.0, 3.0)  # grades 1, 2 and 3
WARNING_LEAD = timedelta(hours=3)
SIREN_LEAD = timedelta(hours=1)
LEAST_MAGNITUDE = 7.0
SHALLOW_KM = 35.0
SAME_EPICENTRE_KM = 50.0  # the agency revises an epicentre from one report to the next
NEAR_LATITUDES = (20.0, 27.0)
NEAR_LONGITUDES = (118.0, 124.0)
_KM_PER_DEGREE = 111.2
_A_HAIR_M = 1e-6
_FIGURE = re.compile(r"\d+(?:\.\d+)?")
_BELOW = re.compile("小於|未達|未滿|低於|<")
_ABOVE = re.compile("大於|超過|高於|以上|>|≥")


def grade(tsunami: Tsunami) -> int | None:
    """0 to 3 by predicted height, or None when no height can be read."""
    metres = greatest_height(tsunami)
    if metres is None:
        return None
    if tsunami.height_m is None and _has_no_top(tsunami.band or ""):
        return len(GRADE_FROM_M)
    return sum(metres >= floor for floor in GRADE_FROM_M)


def greatest_height(tsunami: Tsunami) -> float | None:
    """In metres. 1至3公尺 is just under 3, as in the grade table, and 大於3公尺 just over."""
    if tsunami.height_m is not None:
        return tsunami.height_m
    band = unicodedata.normalize("NFKC", tsunami.band or "")
    if not (figures := [float(figure) for figure in _FIGURE.findall(band)]):
        return None
    top = max(figures) / (100 if re.search("公分|cm", band) else 1)
    if _has_no_top(band):
        return top + _A_HAIR_M
    return top - _A_HAIR_M if len(figures) > 1 or _BELOW.search(band) else top


def _has_no_top(band: str) -> bool:
    band = unicodedata.normalize("NFKC", band)
    is_one_bound = len(_FIGURE.findall(band)) == 1 and not _BELOW.search(band)
    return is_one_bound and bool(_ABOVE.search(band))


def is_far(tsunami: Tsunami) -> bool:
    """With nothing to go on it counts as near, since that announcement is never untrue."""
    if tsunami.origin or tsunami.epicentre is None:
        return tsunami.origin == "far"
    lat, lon = tsunami.epicentre
    (south, north), (west, east) = NEAR_LATITUDES, NEAR_LONGITUDES
    return not (south <= lat <= north and west <= lon <= east)


def is_the_same(one: Tsunami, other: Tsunami) -> bool:
    """By the agency's number, else by epicentre, else by origin."""
    if one.number and other.number:
        return one.number == other.number
    if one.epicentre and other.epicentre:
        (lat, lon), (other_lat, other_lon) = one.epicentre, other.epicentre
        east = ((lon - other_lon + 180) % 360 - 180) * math.cos(math.radians(lat))
        return math.hypot(lat - other_lat, east) * _KM_PER_DEGREE <= SAME_EPICENTRE_KM
    return is_far(one) == is_far(other)


def is_far_and_low(tsunami: Tsunami) -> bool:
    """The agency lists every coast for a far tsunami, also those that it expects to be spared."""
    return is_far(tsunami) and grade(tsunami) == 0


def falls_short_of_a_warning(tsunami: Tsunami, now: datetime) -> bool:
    """Whether the figures given show that neither of the agency's criteria is met."""
    strong = tsunami.magnitude is not None and tsunami.magnitude >= LEAST_MAGNITUDE
    shallow = tsunami.depth_km is not None and tsunami.depth_km < SHALLOW_KM
    if strong and shallow and not is_far(tsunami):
        return False
    distant = tsunami.arrival is not None and tsunami.arrival - now > WARNING_LEAD
    return grade(tsunami) == 0 or distant


def is_dangerous(tsunami: Tsunami, from_grade: int) -> bool:
    """A warning that gives no height is taken at its word."""
    found = grade(tsunami)
    return found is None or found >= from_grade


def sirens_wait_until(tsunami: Tsunami, now: datetime) -> datetime | None:
    """One hour before arrival, or None for at once."""
    if tsunami.arrival and tsunami.arrival - SIREN_LEAD > now:
        return tsunami.arrival - SIREN_LEAD
    return None


def sirens_need_a_person(tsunami: Tsunami) -> bool:
    """A far tsunami with no arrival time may be minutes away or half a day."""
    return is_far(tsunami) and tsunami.arrival is None
