"""Official area codes. Tocsin keeps the 5, 8 and 11 digit form, in which a prefix is a parent."""

import re

COUNTY, TOWNSHIP, VILLAGE = 5, 8, 11

_TAOYUAN_COUNTY, _TAOYUAN_CITY = "10003", "68000"


def standard_code(written: str) -> str | None:
    """Reads any of the forms in use, or returns None for what is not a code at all."""
    match = re.fullmatch(r"([0-9]{2,11})(?:-([0-9]{3})|\.0)?", written)
    if not match:
        return None
    digits, village = match[1], match[2] or ""
    if digits.startswith("9"):  # a spreadsheet ate the zero of Kinmen or Lienchiang
        digits = "0" + digits
    if len(digits) == 10:
        digits, village = digits[:7], digits[7:] + village
    if len(digits) == 2:
        digits += "000"
    elif len(digits) == 7:
        # The special municipalities have two digits where a county has five.
        digits = f"{digits[:2]}000{digits[3:5]}0" if digits[0] == "6" else f"{digits}0"
    code = digits + village
    if code.startswith(_TAOYUAN_COUNTY):
        code = _TAOYUAN_CITY + code[COUNTY:]
    return code[:COUNTY] if code[COUNTY:] == "000" else code


def geocode_103(code: str) -> str:
    """The form that Taiwan's CAP profile calls Taiwan_Geocode_103."""
    municipality = code.startswith("6")
    if len(code) == COUNTY:
        return code[:2] if municipality else code
    township = f"{code[:2]}0{code[5:7]}00" if municipality else code[:7]
    return township if len(code) == TOWNSHIP else f"{township}-{code[TOWNSHIP:]}"


def parent(code: str) -> str | None:
    return {VILLAGE: code[:TOWNSHIP], TOWNSHIP: code[:COUNTY]}.get(len(code))


def lineage(code: str) -> list[str]:
    """The county, township and village down to `code`."""
    return [code[:length] for length in (COUNTY, TOWNSHIP, VILLAGE) if length <= len(code)]
