"""The pages and serial number of a cell broadcast, as 3GPP TS 23.041 lays them out."""

from channels.text import printable

UCS2 = 0x48  # the data coding scheme with no language prefix
PAGE_OCTETS = 82
MAX_PAGES = 15
PADDING = "\r".encode("utf-16-be")
PLMN_WIDE = 1  # a handset that moves to another cell does not show the message again


def encode_pages(text: str) -> list[bytes]:
    """The content of each page, padded in full. Raises ValueError rather than cut the text."""
    pages = [b""]
    # `printable` leaves no carriage return, which a handset would take for padding.
    for character in printable(text):
        # Handsets decode each page alone, so a surrogate pair moves to the next page whole.
        octets = character.encode("utf-16-be")
        if len(pages[-1]) + len(octets) > PAGE_OCTETS:
            pages.append(b"")
        pages[-1] += octets
    if not pages[0]:
        raise ValueError("the text is empty")
    if len(pages) > MAX_PAGES:
        raise ValueError(f"the text takes {len(pages)} pages, and a broadcast holds {MAX_PAGES}")
    return [page + PADDING * ((PAGE_OCTETS - len(page)) // len(PADDING)) for page in pages]


def serial_number(sequence: int) -> int:
    """Differs for 16,384 broadcasts in a row.

    Handsets drop a serial that they saw in the last day without comparing the text. The message
    code changes first, because some also drop an update number that does not look newer.
    """
    update_number, message_code = divmod(sequence % (1 << 14), 1 << 10)
    return PLMN_WIDE << 14 | message_code << 4 | update_number
