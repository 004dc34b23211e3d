"""XML from outside: any prefix or encoding, and no entity or external reference."""

import re
from collections.abc import Iterator
from dataclasses import dataclass

from lxml import etree

from gateway.intake.text import decode
from gateway.model.errors import BadInput

_DECLARED = re.compile(rb"""\s*<\?xml[^>]{0,100}encoding\s*=\s*["']([\w.-]+)["']""")
_DECLARATION = re.compile(r"<\?xml\s[^>]*\?>")


@dataclass(frozen=True)
class Element:
    _element: etree._Element

    @property
    def name(self) -> str:
        return self._element.tag.rpartition("}")[2]

    @property
    def namespace(self) -> str:
        return self._element.tag.rpartition("}")[0].lstrip("{")

    @property
    def own_text(self) -> str:
        """With any markup inside it left out."""
        return " ".join("".join(map(str, self._element.itertext())).split())

    def attribute(self, name: str) -> str:
        return self._element.get(name, "").strip()

    def all(self, name: str) -> Iterator["Element"]:
        return map(Element, self._element.iterchildren(f"{{*}}{name}"))

    def texts(self, name: str) -> list[str]:
        return [text for child in self.all(name) if (text := child.own_text)]

    def prose(self, name: str) -> str:
        """Some senders repeat an element for each paragraph."""
        return " ".join(self.texts(name))

    def text(self, name: str) -> str:
        """Empty if the child is missing."""
        match list(dict.fromkeys(self.texts(name))):
            case []:
                return ""
            case [text]:
                return text
            case _:
                raise BadInput(f"{name}: is given twice, with different values")


def decode_document(data: bytes) -> str:
    declared = _DECLARED.match(data)
    return decode(data, declared[1].decode() if declared else None).strip()


def parse_xml(text: str) -> Element:
    if re.search(r"<!doctype\s+html|<html[\s>]", text[:200], re.IGNORECASE):
        raise BadInput("is a web page, not an alert; its server may have sent an error page")
    if declaration := _DECLARATION.match(text):  # it may name the encoding that the text had
        text = text[declaration.end() :]
    parser = etree.XMLParser(
        resolve_entities=False, no_network=True, remove_comments=True, remove_pis=True
    )
    try:
        root = etree.fromstring(text.encode(), parser)
    except (etree.XMLSyntaxError, UnicodeError) as error:
        raise BadInput(f"is not well-formed XML: {str(error).partition(' (<string>')[0]}") from None
    if root.getroottree().docinfo.internalDTD is not None:
        raise BadInput("has a DOCTYPE, which is refused because entities are never expanded")
    return Element(root)
