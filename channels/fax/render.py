"""A Typst template and its data, made into a PDF."""

import json
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import typst

from channels.fax.fonts import Fonts


class RenderError(Exception):
    """The template is at fault, as the message explains."""


def render(template: Path, data: Mapping[str, Any], fonts: Fonts) -> bytes:
    """The data goes in as JSON and never as markup, so nothing in it can be run."""
    written = fonts.spell_out(json.dumps(data, ensure_ascii=False))
    try:
        pdf = typst.compile(
            str(template),
            font_paths=sorted({str(file.parent) for file in fonts.files}),
            ignore_system_fonts=True,
            sys_inputs={"data": written},
            pdf_tags=False,
        )
    except (RuntimeError, OSError) as error:
        raise RenderError(f"{template.name}: {error}") from None
    assert isinstance(pdf, bytes)
    return pdf
