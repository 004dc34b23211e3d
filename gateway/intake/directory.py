"""A deployment's recipients and sirens."""

import math
import re
from functools import cache, partial
from pathlib import Path

import phonenumbers

from channels.siren.topics import SIREN_ID
from gateway.intake.tables import Column, Row, read_table
from gateway.model.codes import COUNTY
from gateway.model.directory import Recipient, Role, Siren
from gateway.model.errors import BadInput
from gateway.model.places import Gazetteer, Villages

_ID, _NAME = Column("id", "編號"), Column("name", "姓名", "名稱")
_AREA = Column("area", "區域")
_RECIPIENT_COLUMNS = (
    _ID,
    _NAME,
    Column("role", "角色"),
    Column("area", "區域", may_be_empty=True),
    Column("mobile", "手機", required=False),
    Column("fax", "傳真", required=False),
    Column("drill", "演練", required=False),
)
_SIREN_COLUMNS = (
    _ID,
    _NAME,
    _AREA,
    Column("lat", "緯度", required=False),
    Column("lon", "經度", required=False),
    Column("voice", "語音"),
)
_NATIONWIDE = ("全國", "taiwan", "all", "*")
_NATIONAL_ROLES = (Role.AGENCY, Role.TRANSPORT, Role.CENTRAL, Role.MEDIA)
_YES, _NO = ("yes", "y", "true", "1", "是"), ("no", "n", "false", "0", "否")


def read_recipients(path: Path, gazetteer: Gazetteer) -> tuple[Recipient, ...]:
    @cache  # so that recipients of one area share one set
    def villages(written: str) -> Villages:
        if written.lower() in _NATIONWIDE:
            return gazetteer.villages(gazetteer.children(None))
        names = filter(None, map(str.strip, re.split("[;、]", written)))
        return gazetteer.villages([code for name in names for code in gazetteer.resolve(name)])

    def recipient(row: Row) -> Recipient:
        cells = row.read(
            id=str, name=str, role=_role, area=villages, mobile=_mobile, fax=_phone, drill=_yes
        )
        if not (cells["mobile"] or cells["fax"]):
            raise BadInput("column mobile: a recipient needs a mobile or a fax number")
        if not cells["area"] and cells["role"] not in _NATIONAL_ROLES:
            raise BadInput("column area: is empty; write 全國 for the whole country")
        return Recipient(
            id=cells["id"],
            name=cells["name"],
            role=cells["role"],
            villages=cells["area"] or villages("全國"),
            mobile=cells["mobile"],
            fax=cells["fax"],
            drill=bool(cells["drill"]),
        )

    return tuple(read_table(path, _RECIPIENT_COLUMNS, recipient))


def read_sirens(path: Path, gazetteer: Gazetteer) -> tuple[Siren, ...]:
    def area(written: str) -> str:
        code, *others = gazetteer.resolve(written)
        if others or len(code) == COUNTY:
            raise BadInput(f"{written} is too wide; give the siren's township or village")
        return code

    def siren(row: Row) -> Siren:
        latitude, longitude = partial(_degrees, 10, 27), partial(_degrees, 114, 124)
        cells = row.read(id=_siren_id, name=str, area=area, lat=latitude, lon=longitude, voice=_yes)
        code, lat, lon = cells["area"], cells["lat"], cells["lon"]
        if (lat is None) != (lon is None):
            raise BadInput("column lat: give both lat and lon, or neither")
        village = lat and gazetteer.village_at(lat, lon, within=code)
        return Siren(
            id=cells["id"],
            name=cells["name"],
            area=code,
            villages=gazetteer.villages([village or code]),
            position=lat and (lat, lon),
            voice=cells["voice"],
        )

    return tuple(read_table(path, _SIREN_COLUMNS, siren))


def _role(written: str) -> Role:
    try:
        return Role(re.sub("[ -]", "_", written.lower()))
    except ValueError:
        raise BadInput(f"{written} is not one of {', '.join(Role)}") from None


def _yes(written: str) -> bool:
    if written.lower() not in (*_YES, *_NO):
        raise BadInput(f"{written} is neither yes nor no")
    return written.lower() in _YES


def _siren_id(written: str) -> str:
    if not re.fullmatch(SIREN_ID, written):
        raise BadInput(f"{written} cannot be an MQTT login; use letters, digits, - _ and .")
    return written


def _degrees(least: float, most: float, written: str) -> float:
    try:
        degrees = float(written)
    except ValueError:
        degrees = math.nan
    if not least <= degrees <= most:
        raise BadInput(f"{written} is not a number of degrees from {least} to {most}")
    return degrees


def _phone(written: str) -> str:
    try:
        number = phonenumbers.parse(written, "TW")
    except phonenumbers.NumberParseException:
        number = None
    if number is None or not phonenumbers.is_valid_number(number):
        raise BadInput(f"{written} is not a phone number; write it with its area code")
    if number.extension:
        raise BadInput(f"{written} has an extension, which cannot be dialled")
    return phonenumbers.format_number(number, phonenumbers.PhoneNumberFormat.E164)


def _mobile(written: str) -> str:
    number = _phone(written)
    if number.startswith("+886") and not number.startswith("+8869"):
        raise BadInput(f"{written} is a landline, which cannot take an SMS")
    return number
