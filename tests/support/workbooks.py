"""The least that makes an xlsx workbook, since the project needs no library that writes them."""

import io
import zipfile
from datetime import datetime, timedelta
from xml.sax.saxutils import escape

_MAIN = 'xmlns="http://schemas.openxmlformats.org/spreadsheetml/2006/main"'
_RELATIONS = "http://schemas.openxmlformats.org/officeDocument/2006/relationships"
_PACKAGE = 'xmlns="http://schemas.openxmlformats.org/package/2006/relationships"'
_STYLES = (
    f'<styleSheet {_MAIN}><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>'
)


def workbook(*sheets, merged="", more_rows=""):
    """Each sheet is a list of rows. `more_rows` is XML, and `merged` a range such as A2:A3."""
    numbers = range(1, len(sheets) + 1)
    listed = "".join(f'<sheet name="表{n}" sheetId="{n}" r:id="s{n}"/>' for n in numbers)
    links = "".join(
        f'<Relationship Id="s{n}" Type="{_RELATIONS}/worksheet" Target="worksheets/sheet{n}.xml"/>'
        for n in numbers
    )
    root = f'<Relationship Id="w" Type="{_RELATIONS}/officeDocument" Target="xl/workbook.xml"/>'
    merges = f'<mergeCells><mergeCell ref="{merged}"/></mergeCells>' if merged else ""
    book = f'<workbook {_MAIN} xmlns:r="{_RELATIONS}"><sheets>{listed}</sheets></workbook>'
    parts = {
        "_rels/.rels": f"<Relationships {_PACKAGE}>{root}</Relationships>",
        "xl/workbook.xml": book,
        "xl/_rels/workbook.xml.rels": f"<Relationships {_PACKAGE}>{links}</Relationships>",
        "xl/styles.xml": _STYLES,
    }
    for n, rows in enumerate(sheets, 1):
        data = "".join(_row(number, cells) for number, cells in enumerate(rows, 1)) + more_rows
        sheet = f"<worksheet {_MAIN}><sheetData>{data}</sheetData>{merges}</worksheet>"
        parts[f"xl/worksheets/sheet{n}.xml"] = sheet
    return packed(parts)


def packed(parts):
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w", zipfile.ZIP_DEFLATED, compresslevel=1) as archive:
        for name, content in parts.items():
            archive.writestr(name, content)
    return file.getvalue()


def _row(number, cells):
    filled = (_cell(f"{chr(65 + at)}{number}", c) for at, c in enumerate(cells) if c != "")
    return f'<row r="{number}">{"".join(filled)}</row>'


def _cell(name, value):
    if isinstance(value, datetime):
        days = (value - value.replace(1899, 12, 30, 0, 0, 0, 0)) / timedelta(days=1)
        return f'<c r="{name}" s="1"><v>{days}</v></c>'
    if not isinstance(value, str):
        return f'<c r="{name}"><v>{value}</v></c>'
    if value.startswith("#"):
        return f'<c r="{name}" t="e"><v>{value}</v></c>'
    return f'<c r="{name}" t="inlineStr"><is><t>{escape(value)}</t></is></c>'
