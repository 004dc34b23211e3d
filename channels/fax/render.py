"""A Typst template and its data, made into a PDF."""

import json
from collections.abc import Mapping
from functools import lru_cache
from pathlib import Path
from typing import Any

import typst

from channels.fax.fonts import Fonts


class RenderError(Exception):
    """The template is at fault, as the message explains."""


@lru_cache(2)
def _loaded(files: tuple[Path, ...]) -> typst.Fonts:
    folders = sorted({str(file.parent) for file in files})
    return typst.Fonts(include_system_fonts=False, include_embedded_fonts=False, font_paths=folders)


def render(template: Path, data: Mapping[str, Any], fonts: Fonts) -> bytes:
    """The data goes in as JSON and never as markup, so nothing in it can be run."""
    written = fonts.spell_out(json.dumps(data, ensure_ascii=False))
    try:
        pdf = typst.compile(
            str(template),
            font_paths=_loaded(fonts.files),
            sys_inputs={"data": written},
            pdf_tags=False,
        )
    except (RuntimeError, OSError) as error:
        raise RenderError(f"{template.name}: {error}") from None
    assert isinstance(pdf, bytes)
    return pdf
