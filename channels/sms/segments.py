"""How many SMS a text takes. Providers bill and limit by the segment."""

GSM_BASIC = frozenset(
    "@£$¥èéùìòÇ\nØø\rÅåΔ_ΦΓΛΩΠΨΣΘΞÆæßÉ !\"#¤%&'()*+,-./0123456789:;<=>?"
    "¡ABCDEFGHIJKLMNOPQRSTUVWXYZÄÖÑÜ§¿abcdefghijklmnopqrstuvwxyzäöñüà"
)
GSM_ESCAPED = frozenset("\f^{}\\[~]|€")
GSM_ALPHABET = GSM_BASIC | GSM_ESCAPED


def segment_count(text: str) -> int:
    if GSM_ALPHABET.issuperset(text):
        widths = [2 if character in GSM_ESCAPED else 1 for character in text]
        return _pack(widths, alone=160, each=153)
    widths = [2 if ord(character) > 0xFFFF else 1 for character in text]
    return _pack(widths, alone=70, each=67)


def _pack(widths: list[int], *, alone: int, each: int) -> int:
    """Segments of a long message lose room to a header, and none may split a character."""
    if sum(widths) <= alone:
        return 1
    segments, used = 1, 0
    for width in widths:
        if used + width > each:
            segments, used = segments + 1, 0
        used += width
    return segments
